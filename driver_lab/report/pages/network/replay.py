"""What the page's script needs to draw the network and move the trains over it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from driver_lab.report.figures.network import lateness
from driver_lab.report.figures.network.track_plan import TrackPlan, distances
from driver_lab.report.figures.thinning import needed
from driver_lab.studies.network_run.delays import LEAST_LOSS_S, WAITS
from rail_kit.arrays import Floats
from rail_sim.hosts.outcome import Trajectory
from rail_sim.network import Graph
from rail_sim.timeline import Timeline

_GRID = 1_000_000  # steps across the map: a metre in a country
_MOST_POINTS = 100_000  # of all trains together; beyond that, each is placed less exactly
_TOLERANCE_M = 5.0
_STEP_S = 4


def replay_data(
    graph: Graph,
    plan: TrackPlan,
    late_s: Mapping[str, float],
    stations: Sequence[str],
    trajectories: Sequence[Trajectory],
    delays: pd.DataFrame | None,
) -> dict[str, object]:
    """Of one replication, in whole seconds and metres. `templates/network/replay.js` reads it.

    Long lists of numbers hold the step from each to the next. A way lists lanes: twice the number
    of the track, and one more if downwards.
    """
    low, high = plan.bounds()
    scale = _GRID / float((high - low).max())

    def on_grid(points: Floats) -> Floats:
        return np.asarray((points - [low[0], high[1]]) * [scale, -scale])

    tracks = []
    for name, lane in graph.tracks.items():
        points = on_grid(plan.tracks[name])
        points = points[needed(distances(points), points, 0.5 * scale if plan.geographic else 1)]
        grade = lateness.grade(late_s[name]) if name in late_s else -1
        tracks.append([round(lane.length, 2), grade, *map(_steps, points.T)])
    numbers = {name: number for number, name in enumerate(stations)}
    ways: dict[tuple[int, ...], int] = {}
    waits = _waits(delays)
    trains = [
        {
            "name": each.train,
            "length": round(each.length),
            "times": _steps(times),
            "positions": _steps(positions),
            "courses": _courses(graph, each, ways),
            "calls": _calls(each, numbers),
            "waits": waits.get(each.train, []),
        }
        for each, (times, positions) in zip(trajectories, _movements(trajectories), strict=True)
    ]
    return {
        "size": ((high - low) * scale).round().tolist(),
        "metre": scale if plan.geographic else None,
        "schematic": plan.schematic,
        "tracks": tracks,
        "stations": [[name, *map(round, on_grid(plan.stations[name]))] for name in stations],
        "ways": list(ways),
        "trains": trains,
        "grades": {"steps": lateness.STEPS_S, "colours": lateness.COLOURS},
        "unused": lateness.UNUSED,
    }


def _steps(values: Floats) -> list[int]:
    return [int(step) for step in np.diff(values.round(), prepend=0)]


def _movements(trajectories: Sequence[Trajectory]) -> list[tuple[Floats, Floats]]:
    """Between two of a train's (times, positions), the script moves it at a steady speed."""
    moves = []
    for timeline in map(Timeline, trajectories):
        first, last = np.floor(timeline.times[0]), np.ceil(timeline.times[-1])
        called = np.round([at.time for at in timeline.trajectory.activities])
        times = np.union1d(np.arange(first, last, _STEP_S), [*called, last])
        moves.append((times, timeline.position_at(times), np.isin(times, called)))
    tolerance = _TOLERANCE_M
    while True:
        # The calls stay, so that a train stands at its platform however coarse the rest is.
        kept = [needed(times, positions, tolerance) | calls for times, positions, calls in moves]
        spare = sum(keep.sum() - move[2].sum() - 2 for keep, move in zip(kept, moves, strict=True))
        if spare <= _MOST_POINTS:
            return [(at[0][keep], at[1][keep]) for at, keep in zip(moves, kept, strict=True)]
        tolerance *= max((spare / _MOST_POINTS) ** 2, 2.0)


def _courses(
    graph: Graph, trajectory: Trajectory, ways: dict[tuple[int, ...], int]
) -> list[tuple[int, int, int]]:
    """(Since when, the number of its way, the position at which that begins)."""
    courses = []
    for course in trajectory.courses:
        lanes = tuple(graph.lane(name, up).index for name, up, _ in course.tracks)
        way = ways.setdefault(lanes, len(ways))
        courses.append((round(course.since), way, round(course.tracks[0].start)))
    return courses


def _calls(trajectory: Trajectory, stations: Mapping[str, int]) -> list[tuple[object, ...]]:
    """(Time, station, the first letter of arrival, departure or pass, and delay if it is timed)."""
    return [
        (round(time), stations[station], kind[0], None if plan is None else round(time - plan))
        for time, kind, station, plan in trajectory.activities
    ]


def _waits(delays: pd.DataFrame | None) -> dict[str, list[tuple[object, ...]]]:
    """By train: (time, cause, other train, place, seconds lost)."""
    waits: dict[str, list[tuple[object, ...]]] = defaultdict(list)
    if delays is not None:
        felt = delays[delays["cause"].isin([*WAITS, "turn"]) & (delays["delay_s"] >= LEAST_LOSS_S)]
        for at in felt.itertuples():
            lost = round(at.delay_s)
            waits[at.train].append((round(at.time_s), at.cause, at.other_train, at.place, lost))
    return waits
