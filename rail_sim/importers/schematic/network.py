"""Makes up the network that a timetable needs."""

from collections import Counter
from collections.abc import Mapping, Sequence

from rail_kit import limits
from rail_kit.arrays import Floats
from rail_kit.phrases import counted, listed
from rail_sim.importers.schematic.capacity import lines_with_overtakes, share_platforms
from rail_sim.importers.schematic.distances import WINDING, Hop
from rail_sim.importers.schematic.drawing import Drawing
from rail_sim.importers.schematic.journeys import journey
from rail_sim.importers.schematic.lines import Lines
from rail_sim.importers.schematic.speeds import line_speeds, shorten_dwells
from rail_sim.importers.schematic.stations import Side, sides_of
from rail_sim.importers.schematic.systems import in_systems
from rail_sim.importers.tracks.plan import Plan
from rail_sim.importers.trains.services import Train

_COMMON = 0.2  # of the trains, for a class to decide the length of the blocks


def draw_network(plan: Plan, trains: Sequence[Train], shapes: Mapping[str, Floats]) -> list[Train]:
    """Fills an empty plan, and gives the trains again with their platforms on it."""
    trains = in_systems(trains)
    lines = Lines(trains, shapes)
    journeys = [journey(train, lines) for train in trains]
    visits = [visit for own in journeys for visit in own]
    speeds = line_speeds(journeys, lines)
    shorten_dwells(journeys, lines, speeds)
    doubled = lines_with_overtakes(visits)
    sides = sides_of(visits, lines)
    drawing = Drawing(plan, lines, speeds)
    for side in sides:
        _add_platforms(drawing, side)
    ends = {line: side for side in sides for line in side.lines_in}
    for side in sides:
        for line in side.lines_out:
            drawing.add_line(line, side, ends[line], second_track=line in doubled)
    for side in sides:
        for other in side.turns_to:
            drawing.add_crossover(side, other)
    plan.block_length_m = _block_length(plan, trains)
    plan.guesses += _guesses(plan, lines, doubled)
    return [
        train._replace(halts=tuple(visit.halt for visit in own if visit.listed or visit.aside))
        for train, own in zip(trains, journeys, strict=True)
    ]


def _add_platforms(drawing: Drawing, side: Side) -> None:
    """A call names its platform wherever there is a choice."""
    numbers = share_platforms(side.visits)
    passed = {number for visit, number in numbers.items() if not visit.halt.stops}
    names = drawing.add_platforms(side, max(numbers.values(), default=0) + 1, passed)
    for visit, number in numbers.items():
        visit.halt = visit.halt._replace(platform=names[number] if len(names) > 1 else None)


def _block_length(plan: Plan, trains: Sequence[Train]) -> float:
    blocks = Counter(train.rolling.block_m for train in trains)
    usual = min(block for block, count in blocks.items() if count >= _COMMON * len(trains))
    return float(max(usual, round(2 * sum(piece.length for piece in plan.pieces) / limits.SIGNALS)))


def _guesses(plan: Plan, lines: Lines, doubled: set[Hop]) -> list[str]:
    stretches = [each for own in lines.stretches.values() for each in own.values()]
    straight = sum(not each.shaped for each in stretches) // 2
    guesses = [
        "The network is made up to suit the timetable: level double track, junctions without flat "
        f"crossings, blocks of {plan.block_length_m:,.0f} m, and the platforms that it needs.",
        "Speed limits are those that let the quickest trains keep their times.",
    ]
    if straight:
        guesses.append(
            f"{straight:,} of {counted(len(stretches) // 2, 'line')} between stations "
            f"have no shape, and are taken to be {WINDING - 1:.0%} longer than the crow flies."
        )
    if doubled:
        names = sorted(f"{start.station} - {end.station}" for start, end in doubled)
        guesses.append(
            f"Trains overtake or run side by side on {listed(names, 3)}, which get a slow track."
        )
    return guesses
