"""The parts of a simulation's report that only a network has."""

from collections import Counter
from dataclasses import replace
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from driver_lab.report.figures.network import lateness
from driver_lab.report.figures.network.delay_map import draw_delay_map
from driver_lab.report.figures.network.platforms import draw_platforms
from driver_lab.report.figures.network.track_plan import track_plan
from driver_lab.report.figures.simulated_paths import SimulatedPaths
from driver_lab.report.figures.style import CARD
from driver_lab.report.figures.time_distance import clock
from driver_lab.report.pages import gallery
from driver_lab.report.pages.gallery import Card, in_two_widths
from driver_lab.report.pages.network.findings import MOST_ROWS, Findings
from driver_lab.report.pages.network.replay import replay_data
from driver_lab.report.pages.rendering import number, percent, script
from driver_lab.studies.comparison.matching import SECTION
from driver_lab.studies.network_run import delays, tracks
from rail_kit.parallel import Progress
from rail_kit.phrases import Table
from rail_sim.blocking import blocking_times
from rail_sim.hosts.outcome import Trajectory
from rail_sim.replications.batches import layout_of
from rail_sim.replications.simulation import Simulation

MOST_ROWS_AT_END = 200  # of the tables that close the page
_MOST_WAYS = 3
_MOST_CONFLICTS = 3
_MOST_STATIONS = 4
_MOST_SECTIONS = 6
_PLATFORM_HOURS = 3  # on a laptop; a phone shows one


def network_parts(
    simulation: Simulation, findings: Findings, progress: Progress | None
) -> dict[str, object]:
    """What `templates/network/simulation.html` shows. Without trajectories: the map and tables."""
    steps = (_map_and_replay, _diagrams, _platforms, _sections)
    parts: dict[str, object] = {
        "scenario": simulation.scenario,
        "growth": findings.growth_table(),
        "causes": findings.cause_table(),
        "conflicts": findings.conflict_table(),
        "by_station": findings.station_table(MOST_ROWS_AT_END),
        "least_loss_s": delays.LEAST_LOSS_S,
        "most_rows": MOST_ROWS_AT_END,
        "grades": list(zip(lateness.NAMES, lateness.COLOURS, strict=True)),
        "unused": lateness.UNUSED,
    }
    driven = replace(simulation, trajectories=[at for at in simulation.trajectories if at.points])
    for done, step in enumerate(steps, 1):
        parts |= step(driven, findings)
        if progress:
            progress("Drawing the network", done, len(steps))
    return parts


def _typical(simulation: Simulation) -> list[Trajectory]:
    number = delays.typical_replication(simulation) if simulation.trajectories else None
    own = [each for each in simulation.trajectories if each.replication == number]
    return sorted(own, key=lambda each: each.points[0].time)


def _map_and_replay(simulation: Simulation, _: Findings) -> dict[str, object]:
    layout, kept = layout_of(simulation.scenario), simulation.delays
    graph = layout.network.graph
    plan, late = track_plan(graph), tracks.lateness_by_track(layout, simulation.trajectories)
    waits = {}
    if kept is not None:
        waits = delays.waits_by_place(kept, simulation.summary["replications"]).to_dict()
        waits = {place: lost for place, lost in waits.items() if lost >= 1.0}
    calls = Counter(call.station for train in layout.trains for call in train.calls)
    ends = {train.calls[at].station for train in layout.trains for at in (0, -1)}
    stations = sorted(plan.stations, key=lambda name: -calls[name] * (3 if name in ends else 1))
    draw = partial(draw_delay_map, plan, late, waits, [name for name in stations if calls[name]])
    parts = {"map": in_two_widths(draw, "Map of delays"), "plan": plan, "rings": bool(waits)}
    if not (shown := _typical(simulation)):
        return parts | {"replay": None}
    own = None if kept is None else kept[kept["replication"] == shown[0].replication]
    return parts | {
        "replay": replay_data(graph, plan, late, stations, shown, own),
        "script": script("network/replay.js"),
        "replication": shown[0].replication,
        "kept": len({each.replication for each in simulation.trajectories}),
    }


def _diagrams(simulation: Simulation, findings: Findings) -> dict[str, object]:
    """The main ways as a whole, and the blocking times around the likeliest conflicts."""
    if not simulation.trajectories:
        return {"paths": [], "stairways": []}
    paths, blocking = SimulatedPaths(simulation), blocking_times(simulation)
    cards: list[Card] = []
    if findings.conflicts is not None:
        for _, conflict in findings.conflicts.drop_duplicates("place").iterrows():
            pair, time = [conflict["train"], conflict["other_train"]], conflict["time_s"]
            if len(cards) < _MOST_CONFLICTS and all(train in paths for train in pair):
                draw = paths.stairway(blocking.blocks, paths.with_company(pair, time), time)
                picture = in_two_widths(draw, "Blocking times")
                cards.append(
                    Card(f"Along the way of {pair[0]}", picture, findings.describe(conflict))
                )
    stairway = gallery.stairway_of(simulation, blocking, "", cards)
    return {
        "paths": gallery.time_distance_cards(simulation, "", _MOST_WAYS),
        "stairways": [stairway] if stairway else [],
    }


def _platforms(simulation: Simulation, _: Findings) -> dict[str, object]:
    visits = tracks.platform_visits(layout_of(simulation.scenario), _typical(simulation))
    use = tracks.platform_use(visits)
    taken = (visits["clears_s"] - visits["enters_s"]).groupby(visits["station"]).sum()
    busiest = taken.sort_values(ascending=False, kind="stable").index[:_MOST_STATIONS]
    return {
        "platforms": [_platform_card(at, visits[visits["station"] == at]) for at in busiest],
        "platform_use": _use_table(use.head(MOST_ROWS)),
    }


def _platform_card(station: str, visits: pd.DataFrame) -> Card:
    def draw(width: float) -> Figure:
        span = tracks.HOUR_S * (1 if width == CARD else _PLATFORM_HOURS)
        start = tracks.busiest(visits, span)[0]
        window = (start - 60, min(start + span, visits["clears_s"].max()) + 60)
        return draw_platforms(visits, window, width)

    return Card(station, in_two_widths(draw, f"Platforms of {station}"))


def _use_table(use: pd.DataFrame) -> Table:
    return ("Station", "Fullest platform", "Taken", "Hour from", "Platforms used", "Trains"), [
        (
            at.station,
            at.platform,
            percent(at.share),
            clock(at.from_s),
            number(at.platforms),
            number(at.trains),
        )
        for at in use.itertuples()
    ]


def _sections(simulation: Simulation, findings: Findings) -> dict[str, object]:
    """Driving times and speeds where most delay arises, and then where most trains run."""
    rides = simulation.driving_times
    busiest = rides.groupby(SECTION).size().sort_values(ascending=False, kind="stable").index
    worst = [at for at in findings.growth[SECTION].itertuples(False, None) if at in busiest]
    chosen = list(dict.fromkeys([*worst, *busiest]))[:_MOST_SECTIONS]
    own = rides[pd.MultiIndex.from_frame(rides[SECTION]).isin(chosen)]
    trains = set(own["train"])
    kept = [each for each in simulation.trajectories if each.train in trains]
    runs = {simulation.driver: [replace(simulation, trajectories=kept)]}
    times = gallery.Times({simulation.driver: own})
    return {
        "sections": len(busiest),
        "violins": times.cards({}, None),
        "speeds": gallery.speed_cards(times.drawn(), runs, (), None),
    }
