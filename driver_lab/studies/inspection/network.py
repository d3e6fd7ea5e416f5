"""The parts of an inspection that only a network has."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from driver_lab.studies.inspection.findings import Table
from rail_kit.phrases import counted, listed
from rail_sim.layout import Layout
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.scenario.format import NetworkScenario
from rail_sim.scenario.network import Track

_TRACKS_NAMED = 12  # of a way


def summary(scenario: NetworkScenario) -> list[str]:
    tracks = scenario.network.tracks
    ends = Counter(node for track in tracks for node in (track.start, track.end))
    length = sum(track.length_m for track in tracks) / 1000
    switches = sum(count > 2 for count in ends.values())
    size = f"Network: {length:,.1f} km in {counted(len(tracks), 'track')}, "
    return [f"{size}with {switches:,} switches and diamonds.", *scenario.credits, *scenario.guesses]


def signals(layout: Layout) -> str:
    graph = layout.network.graph
    count = sum(len(lane.signals) for lane in graph.lanes)
    how = "listed" if any(track.signals for track in graph.network.tracks) else "laid"
    return f"Signals: {count:,}, {how}. Zones: {layout.zones:,}."


def stations(scenario: NetworkScenario) -> Table:
    platforms: dict[str, list[Track]] = defaultdict(list)
    for track in scenario.network.tracks:
        if track.station is not None:
            platforms[track.station].append(track)
    rows: list[tuple[str, ...]] = [
        (
            name,
            listed([str(each.platform or each.name) for each in own], 6),
            f"{max(each.length_m for each in own):.0f}",
        )
        for name, own in platforms.items()
    ]
    return Table("Stations", ("Name", "Platforms", "Longest (m)"), rows, names=2)


def ways(trains: list[PlannedTrain]) -> Table:
    rows: list[tuple[str, ...]] = []
    for train in trains:
        names = [name for name, _ in groupby(lane.name for leg in train.legs for lane in leg.lanes)]
        if len(names) > _TRACKS_NAMED:
            names = [*names[: _TRACKS_NAMED - 2], "...", names[-1]]
        reverses = [call.station for call in train.calls if call.reversal]
        length = sum(leg.halts[-1].position - leg.start for leg in train.legs)
        rows.append(
            (train.service.name, ", ".join(names), ", ".join(reverses), f"{length / 1000:.1f}")
        )
    return Table("Planned ways", ("Train", "Tracks", "Reverses at", "km"), rows, names=3)


def warnings(layout: Layout, trains: list[PlannedTrain]) -> Iterator[str]:
    for train in trains:
        name, length = f"train {train.service.name}", train.vehicle.length
        for wish, call in zip(train.service.calls, train.calls, strict=True):
            if wish.platform is not None and str(wish.platform) != call.platform:
                yield f"{name} cannot use platform {wish.platform} at {call.station}"
            lanes = layout.network.graph.platforms[call.station]
            if call.stops and all(lane.room < length for lane in lanes):
                yield f"{name} is too long for every platform at {call.station}"
        yield from _tight_turn(layout, train)
    first = min(train.calls[0].departure or 0.0 for train in layout.trains)
    for closure in layout.closures:
        if closure.until <= first:
            yield f"the closure of {listed(sorted(closure.tracks))} ends before any train departs"


def _tight_turn(layout: Layout, train: PlannedTrain) -> Iterator[str]:
    last, needed = train.calls[-1], train.service.turn_s
    if train.becomes is not None and last.arrival is not None and needed is not None:
        planned = (layout.trains[train.becomes].calls[0].departure or 0.0) - last.arrival
        if planned < needed:
            name = f"train {train.service.name}"
            yield f"{name} has {planned:g} s to turn at {last.station}, and needs {needed:g} s"
