"""How late trains are on each track, and when they stand at each platform."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from rail_kit.arrays import Floats
from rail_sim.hosts.outcome import Trajectory
from rail_sim.layout import Layout
from rail_sim.occupation import occupations_of
from rail_sim.timeline import Timeline

HOUR_S = 3600.0
_VISIT = ["station", "platform", "train", "enters_s", "clears_s", "late_s"]


def lateness(trajectory: Trajectory, times: Floats) -> Floats:
    """It changes evenly from one timed call to the next. Early counts as on time."""
    timed = [
        (at.time, max(at.time - at.planned_time, 0.0))
        for at in trajectory.activities
        if at.planned_time is not None
    ]
    known, late = np.transpose(timed or [(0.0, 0.0)])
    return np.asarray(np.interp(times, known, late))


def lateness_by_track(layout: Layout, trajectories: Iterable[Trajectory]) -> dict[str, float]:
    """The mean of the trains that run over it, at its middle. Unused tracks are left out."""
    tracks = layout.network.graph.tracks
    total: dict[str, float] = {}
    count: Counter[str] = Counter()
    for trajectory in trajectories:
        timeline = Timeline(trajectory)
        turns = [course.since for course in trajectory.courses] + [timeline.times[-1]]
        ends = timeline.position_at(np.array(turns))
        for course, first, last in zip(trajectory.courses, ends, ends[1:], strict=False):
            taken = [
                (name, np.clip(start + tracks[name].length / 2, first, last))
                for name, _, start in course.tracks
                if first - tracks[name].length < start < last
            ]
            times = timeline.passing_time(np.array([middle for _, middle in taken]))
            for (name, _), late in zip(taken, lateness(trajectory, times).tolist(), strict=True):
                total[name] = total.get(name, 0.0) + late
                count[name] += 1
    return {name: late / count[name] for name, late in total.items()}


def platform_visits(layout: Layout, trajectories: Iterable[Trajectory]) -> pd.DataFrame:
    """A row for each time that a train is on a station's track, in order of time.

    A track without a platform goes by its own name. `late_s` is as the train comes in.
    """
    tracks, rows = layout.network.graph.tracks, []
    for trajectory in trajectories:
        visits: list[tuple[str, str, float, float]] = []
        for piece in occupations_of(layout, trajectory):
            lane = tracks[piece.track]
            if lane.station is None:
                continue
            place, enters = (lane.station, lane.platform or lane.name), piece.enters_s
            clears = piece.clears_s
            if visits and visits[-1][:2] == place and visits[-1][3] >= enters:
                *_, enters, before = visits.pop()
                clears = max(clears, before)
            visits.append((*place, enters, clears))
        late = lateness(trajectory, np.array([visit[2] for visit in visits]))
        rows += [
            (station, platform, trajectory.train, enters, clears, by)
            for (station, platform, enters, clears), by in zip(visits, late, strict=True)
        ]
    return pd.DataFrame(rows, columns=_VISIT).sort_values("enters_s", kind="stable")


def busiest(visits: pd.DataFrame, span_s: float) -> tuple[float, float]:
    """When the span begins in which these visits take the most time, and how much that is."""
    enters, clears = visits["enters_s"].to_numpy(), visits["clears_s"].to_numpy()
    moments = np.concatenate([enters, clears])
    order = np.argsort(moments, kind="stable")
    moments, present = moments[order], np.cumsum(np.repeat([1, -1], len(enters))[order])
    so_far = np.append(0.0, np.cumsum(present[:-1] * np.diff(moments)))
    starts = np.sort(np.maximum(np.concatenate([enters, clears - span_s]), moments[0]))
    taken = np.interp(starts + span_s, moments, so_far) - np.interp(starts, moments, so_far)
    best = taken.round(3).argmax()
    return float(starts[best]), float(taken[best])


def platform_use(visits: pd.DataFrame) -> pd.DataFrame:
    """Each station's fullest platform, which is taken for a `share` of its busiest hour."""
    rows = [
        (station, platform, len(own), start, taken / HOUR_S)
        for (station, platform), own in visits.groupby(["station", "platform"])
        for start, taken in [busiest(own, HOUR_S)]
    ]
    table = pd.DataFrame(rows, columns=["station", "platform", "trains", "from_s", "share"])
    stations = table.groupby("station")["trains"]
    table = table.assign(platforms=stations.transform("size"), trains=stations.transform("sum"))
    return table.sort_values("share", ascending=False, kind="stable").drop_duplicates("station")
