"""The pictures that the reports share, ready for `templates/gallery.html`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from driver_lab.report.figures.line_profile import draw_line_profile
from driver_lab.report.figures.route_map import draw_map
from driver_lab.report.figures.simulated_paths import SimulatedPaths
from driver_lab.report.figures.speeds import draw_speeds
from driver_lab.report.figures.style import CARD, WIDE
from driver_lab.report.figures.violins import draw_violins
from driver_lab.report.pages.rendering import embed, number, percent
from driver_lab.studies.comparison.matching import SECTION, Section, section_name, sections_of
from driver_lab.studies.comparison.speeds import speed_bands
from fitting.places.chart import is_charted
from fitting.rides import Ride, Run
from rail_kit.arrays import Floats
from rail_kit.parallel import Progress
from rail_kit.phrases import Table, counted, listed, seconds
from rail_sim.blocking import PARTS, BlockingTimes, blocking_times, has_blocks
from rail_sim.replications.simulation import Simulation
from rail_sim.scenario.format import Scenario

MOST_SECTIONS = 80  # that are drawn; the tables hold all
MOST_LINES = 12
_MOST_PAIRS = 30


@dataclass(frozen=True)
class Card:
    title: str
    picture: Markup
    caption: str = ""


@dataclass(frozen=True)
class Stairway:
    cards: list[Card]
    finding: str
    pairs: Table
    parts: Table


class Times:
    """The driving times of several samples, by section."""

    def __init__(
        self, simulated: Mapping[str, pd.DataFrame], observed: pd.DataFrame | None = None
    ) -> None:
        self._simulated = {name: _by_section(table) for name, table in simulated.items()}
        self._observed = None if observed is None else _by_section(observed)
        tables = list(simulated.values()) if observed is None else [observed]
        leading = pd.concat([table[[*SECTION, "planned_s"]] for table in tables])
        self.sections = sections_of(leading)
        self._sizes = leading.groupby(SECTION).size()
        self._planned = leading.dropna().groupby(SECTION)["planned_s"].median().to_dict()

    def drawn(self) -> list[Section]:
        """Those with the most rides, in order of travel."""
        busiest = set(sorted(self.sections, key=lambda at: -self._sizes[at])[:MOST_SECTIONS])
        return [section for section in self.sections if section in busiest]

    def figure(self, section: Section) -> Figure:
        none = np.empty(0)
        return draw_violins(
            {name: times.get(section, none) for name, times in self._simulated.items()},
            None if self._observed is None else self._observed[section],
            self._planned.get(section, math.nan),
        )

    def cards(self, captions: Mapping[Section, str], progress: Progress | None) -> list[Card]:
        cards, sections = [], self.drawn()
        for done, section in enumerate(sections, 1):
            title = section_name(section)
            picture = embed(self.figure(section), f"Driving times, {title}")
            cards.append(Card(title, picture, captions.get(section, "")))
            if progress:
                progress("Drawing driving times", done, len(sections))
        return cards


def _by_section(table: pd.DataFrame) -> dict[Section, Floats]:
    return {at: times.to_numpy(float) for at, times in table.groupby(SECTION)["driving_time_s"]}


def speed_cards(
    sections: Sequence[Section],
    simulations: Mapping[str, Sequence[Simulation]],
    real_runs: Sequence[Run],
    progress: Progress | None,
) -> list[Card]:
    bands = {name: speed_bands(own) for name, own in simulations.items()}
    driven = [at for at in sections if any(at in own for own in bands.values())]
    cards = []
    for done, section in enumerate(driven, 1):
        title = section_name(section)
        cards.append(Card(title, embed(draw_speeds(section, bands, real_runs), f"Speeds, {title}")))
        if progress:
            progress("Drawing speeds", done, len(driven))
    return cards


def map_cards(rides: Sequence[Ride], runs: Sequence[Run], lines: Sequence[Scenario]) -> list[Card]:
    """One, or none if no ride has coordinates."""
    placed = [ride for ride in rides if not is_charted(ride)]
    draw = partial(draw_map, placed, [run for run in runs if not is_charted(run)], lines)
    return [Card("", in_two_widths(draw, "Map of the rides"))] if placed else []


def line_card(scenario: Scenario, runs: Sequence[Run]) -> Card:
    line = scenario.line
    picture = in_two_widths(partial(draw_line_profile, scenario, runs), f"Along {scenario.name}")
    level = "" if line.gradients else ", taken to be level"
    caption = f"{line.length_m / 1000:,.1f} km and {counted(len(line.stations), 'station')}{level}."
    return Card(scenario.name, picture, caption)


def time_distance_cards(simulation: Simulation, name: str, most_ways: int = 1) -> list[Card]:
    """One for a line, one for each of a network's main ways, and none without trajectories."""
    if not any(each.points for each in simulation.trajectories):
        return []
    paths = SimulatedPaths(simulation)
    if paths.on_network:
        return [_way_card(simulation, paths, at, name) for at in paths.main_trains(most_ways)]
    trains = paths.first_trains()
    total = len({each.train for each in simulation.trajectories})
    some = f"The first {len(trains)} of {total:,} trains; " if len(trains) < total else ""
    picture = in_two_widths(paths.time_distance(trains), "Time and distance")
    title = ", ".join(filter(None, (simulation.scenario.name, name)))
    return [Card(title, picture, f"{some}{_replications(simulation)}.")]


def _way_card(simulation: Simulation, paths: SimulatedPaths, train: str, name: str) -> Card:
    picture = in_two_widths(paths.time_distance(paths.with_company([train])), "Time and distance")
    title = ", ".join(filter(None, (f"Along the way of {train}", name)))
    caption = "With the trains that share or oppose it, the closest in colour"
    return Card(title, picture, f"{caption}; {_replications(simulation)}.")


def in_two_widths(draw: Callable[[float], Figure], description: str) -> Markup:
    """The page shows the one that fits: a wide diagram shrunk to a phone cannot be read."""
    both = Markup('<div class="on-laptop">{}</div><div class="on-phone">{}</div>')
    return both.format(*(embed(draw(width), description) for width in (WIDE, CARD)))


def _replications(simulation: Simulation) -> str:
    return counted(len({each.replication for each in simulation.trajectories}), "replication")


def tightest_trains(simulation: Simulation, blocking: BlockingTimes) -> list[str]:
    if blocking.pairs.empty:
        return SimulatedPaths(simulation).first_trains()[:1]
    return list(_by_risk(blocking.pairs).iloc[0][["leader", "follower"]])


def _by_risk(pairs: pd.DataFrame) -> pd.DataFrame:
    """By the number of conflicts, since two trains may have been successive only once."""
    conflicts = pairs["conflict_probability"] * pairs["replications"]
    return pairs.iloc[np.lexsort((pairs["buffer_s"], -conflicts.round()))]


def stairway(simulation: Simulation, name: str) -> Stairway | None:
    """None on a line without signals, or where no train reaches one."""
    if not has_blocks(simulation):
        return None
    return stairway_of(simulation, blocking_times(simulation), name)


def stairway_of(
    simulation: Simulation, blocking: BlockingTimes, name: str, cards: Sequence[Card] = ()
) -> Stairway | None:
    """Unless it is given `cards`, it draws the tightest pair."""
    if blocking.blocks.empty:
        return None
    tables = (_headway_finding(blocking), _pair_table(blocking.pairs))
    if cards:
        return Stairway(list(cards), *tables, ((), []))
    trains, blocks = tightest_trains(simulation, blocking), blocking.blocks
    draw = SimulatedPaths(simulation).stairway(blocks, trains, _tightest_time(blocking, trains))
    which = "The tightest pair of trains; " if len(trains) > 1 else ""
    title = ", ".join(filter(None, (f"Train{'s' * (len(trains) > 1)} {listed(trains)}", name)))
    card = Card(title, in_two_widths(draw, "Stairway"), f"{which}{_replications(simulation)}.")
    return Stairway([card], *tables, _part_table(blocks[blocks["train"] == trains[-1]]))


def _tightest_time(blocking: BlockingTimes, trains: Sequence[str]) -> float | None:
    """When the leader is on the tightest pair's critical track. A line is drawn whole."""
    if "track" not in blocking.blocks or blocking.pairs.empty:
        return None
    pair, blocks = _by_risk(blocking.pairs).iloc[0], blocking.blocks
    there = (blocks["track"] == pair["critical_track"]) & (blocks["from_m"] == pair["critical_m"])
    zones = blocks["block"].isin(blocks.loc[there, "block"])
    return float(blocks.loc[zones & (blocks["train"] == trains[0]), "entry_s"].median())


def _headway_finding(blocking: BlockingTimes) -> str:
    headways = blocking.headways
    if headways.empty:
        return "No train follows another through a block."
    conflicts = int(headways["conflict"].sum())
    overlaps = f"Blocking times overlap in {f'{conflicts:,}' if conflicts else 'none'} of "
    if "critical_track" in headways:  # a mean headway says nothing of trains that cross or meet
        return f"{overlaps}{counted(len(headways), 'case')} of two trains using a track in turn."
    return (
        f"The minimum headway is {seconds(headways['minimum_headway_s'].mean())} on average, and "
        f"most often set by the block from km {headways['critical_m'].mode().iloc[0] / 1000:.1f}. "
        f"{overlaps}{counted(len(headways), 'case')} of one train following another."
    )


def _pair_table(pairs: pd.DataFrame) -> Table:
    times = {
        "headway_s": "Headway",
        "minimum_headway_s": "Minimum headway",
        "minimum_headway_p95_s": "Minimum headway, 95%",
        "buffer_s": "Buffer",
        "buffer_p5_s": "Buffer, 5%",
    }
    header = ("Leader", "Follower", "Cases", *times.values(), "Conflict", "Critical block, km")
    return header, [
        (
            pair["leader"],
            pair["follower"],
            *(number(pair[key]) for key in ("replications", *times)),
            percent(pair["conflict_probability"]),
            _on_track(pair.get("critical_track"), number(pair["critical_m"] / 1000, 1)),
        )
        for _, pair in _by_risk(pairs).head(_MOST_PAIRS).iterrows()
    ]


def _on_track(track: str | None, kilometres: str) -> str:
    return kilometres if track is None else f"{track}, {kilometres}"


def _part_table(blocks: pd.DataFrame) -> Table:
    place = [key for key in ("track", "from_m", "to_m") if key in blocks]
    means = blocks.groupby(place, sort="track" not in blocks)[list(PARTS)].mean()
    header = ("Block, km", "Set-up", "Sight", "Approach", "Occupation", "Clearing", "Release")
    return (*header, "Total"), [
        (
            _on_track(track[0] if track else None, f"{start / 1000:.2f} to {end / 1000:.2f}"),
            *map(number, parts),
            number(parts.sum()),
        )
        for (*track, start, end), parts in means.iterrows()
    ]


def simulation_facts(simulations: Sequence[Simulation]) -> dict[str, str]:
    """What it takes to make the same results again."""
    found = {
        "Model": [each.model_name for each in simulations],
        "Seed": [str(each.seed) for each in simulations],
        "Replications": [number(each.summary["replications"]) for each in simulations],
    }
    return {name: listed(list(dict.fromkeys(own)), 3) for name, own in found.items() if own}


def fault_cautions(simulations: Mapping[str, Sequence[Simulation]]) -> list[str]:
    sentences = []
    for name, own in simulations.items():
        if faults := [fault for each in own for fault in each.summary["faults"]]:
            sentences.append(
                f"Not every train of “{name}” ran without a fault. First: {faults[0]}."
            )
    return sentences
