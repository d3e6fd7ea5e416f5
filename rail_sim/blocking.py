"""For how long each train keeps each block from all others, and what that leaves between trains."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from rail_kit.arrays import Floats
from rail_sim.hosts.outcome import Course, Trajectory
from rail_sim.layout import Layout
from rail_sim.occupation import Passage, passages
from rail_sim.replications.batches import layout_of
from rail_sim.replications.simulation import Simulation
from rail_sim.scenario.format import Scenario

SETUP, SIGHT, RELEASE = 12.0, 9.0, 2.0  # s, assumed
PARTS = ("setup_s", "sight_s", "approach_s", "occupation_s", "clearing_s", "release_s")
_MOMENTS = ("approach", "entry", "leaving", "clear")
_PAIR = ["leader", "follower"]


@dataclass(frozen=True)
class BlockingTimes:
    """`blocks` has a row per replication, train and block; `headways` per replication and pair of
    successive trains; and `pairs` sums those up over the replications. On a network a block is a
    zone, and the tables also name tracks."""

    blocks: pd.DataFrame
    headways: pd.DataFrame
    pairs: pd.DataFrame


def has_blocks(simulation: Simulation) -> bool:
    return bool(simulation.trajectories and layout_of(simulation.scenario).zones)


def blocking_times(
    simulation: Simulation,
    *,
    setup_s: float = SETUP,
    sight_s: float = SIGHT,
    release_s: float = RELEASE,
) -> BlockingTimes:
    """From the replications whose trajectories were kept. The three fixed times are assumed."""
    if not all(0 <= time < math.inf for time in (setup_s, sight_s, release_s)):
        raise InputError("the set-up, sight and release times must be 0 s or more")
    layout = layout_of(simulation.scenario)
    if not layout.zones:
        raise InputError(f"the line of {simulation.scenario.name!r} has no signals, so no blocks")
    if not simulation.trajectories:
        raise InputError("blocking times need trajectories: simulate with `trajectories=N`")
    kept = [each for each in simulation.trajectories if each.points]
    blocks = pd.DataFrame(
        [row for each in kept for passage in passages(layout, each) for row in _blocks(passage)],
        columns=["replication", "train", "block", "track", "from_m", "to_m", *_MOMENTS],
    )
    approach, entry, leaving, clear = (blocks.pop(name) for name in _MOMENTS)
    parts = (setup_s, sight_s, entry - approach, leaving - entry, clear - leaving, release_s)
    blocks = blocks.assign(
        **dict(zip(PARTS, parts, strict=True)),
        start_s=approach - sight_s - setup_s,
        entry_s=entry,
        end_s=clear + release_s,
    )
    if isinstance(simulation.scenario, Scenario):
        blocks = blocks[blocks["block"] > 0].drop(columns="track").reset_index(drop=True)
        blocks["block"] -= 1  # block k lies beyond signal k
    headways = _headways(blocks, layout)
    return BlockingTimes(blocks, headways, _pairs(headways))


def zone_visits(layout: Layout, trajectory: Trajectory) -> list[tuple[int, float, float]]:
    """Each zone that one train takes, with when its blocking time there begins and ends."""
    return [
        (zone, approach - SIGHT - SETUP, clear + RELEASE)
        for passage in (passages(layout, trajectory) if trajectory.points else ())
        for _, _, zone, *_, approach, _, _, clear in _blocks(passage)
    ]


def _blocks(passage: Passage) -> list[tuple[Any, ...]]:
    """Per zone: when the approach begins, the head enters and leaves, and the tail leaves.

    A train that appears or is taken off inside one holds it from, or until, that moment. Each is
    named after the longest piece of it that the train takes.
    """
    timeline, course = passage.timeline, passage.course
    zones = [list(pieces) for _, pieces in groupby(passage.kept, lambda piece: piece.zone)]
    starts, ends = np.array([(own[0].start, own[-1].end) for own in zones]).T
    train = timeline.trajectory
    approach = approach_times(starts, course, timeline.departures(), passage.time_at)
    cleared = ends + train.length
    for near, far in course.windows:  # track that it may yet stand on is kept until it leaves
        cleared = np.where((near < cleared) & (cleared < far), far, cleared)
    moments = (approach, *map(passage.time_at, (starts, ends, cleared)))
    named = [max(own, key=lambda piece: piece.to_m - piece.from_m) for own in zones]
    return [
        (train.replication, train.train, piece.zone, piece.track, piece.from_m, piece.to_m, *times)
        for piece, *times in zip(named, *moments, strict=True)
    ]


def approach_times(
    starts: Floats, course: Course, departures: Floats, time_at: Callable[[Floats], Floats]
) -> Floats:
    """When a train needs the route to each zone that begins at one of `starts`."""
    route = np.searchsorted(course.signals, starts + 1e-6)
    signals, warnings = (np.append(-np.inf, at)[route] for at in (course.signals, course.warnings))
    departures = np.append(-np.inf, departures)

    def departed(positions: Floats) -> Floats:
        return departures[np.searchsorted(departures, time_at(positions), side="right") - 1]

    if not course.asks:  # a train that stops in the approach needs a block no sooner than it leaves
        return np.asarray(np.maximum(time_at(warnings), departed(signals)))
    asks, on_leaving = np.array([(-np.inf, False), *course.asks])[route].T
    on_the_run = np.minimum(time_at(warnings), time_at(asks) + SIGHT)
    return np.where(on_leaving, departed(asks), on_the_run)


def _headways(blocks: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """The buffer is the least gap between two stairways, and a conflict is an overlap."""
    ordered = blocks.sort_values(["replication", "block", "entry_s"], ignore_index=True)
    ahead = ordered.groupby(["replication", "block"])[["train", "entry_s", "end_s"]].shift()
    gaps = pd.DataFrame(
        {
            "replication": ordered["replication"],
            "leader": ahead["train"],
            "follower": ordered["train"],
            "entry_s": ordered["entry_s"],
            "headway_s": ordered["entry_s"] - ahead["entry_s"],
            "buffer_s": ordered["start_s"] - ahead["end_s"],
            "critical_m": ordered["from_m"],
            **({"critical_track": ordered["track"]} if "track" in ordered else {}),
        }
    ).dropna()
    # A train is not in its own way, nor in that of one that it becomes.
    working = {train.name: layout.trains[train.working].name for train in layout.trains}
    leader, follower = (gaps[role].map(lambda name: working.get(name, name)) for role in _PAIR)
    gaps = gaps[leader != follower]
    pairs = gaps.groupby(["replication", *_PAIR])
    tightest = gaps.loc[pairs["buffer_s"].idxmin()].reset_index(drop=True)
    first = pairs[["entry_s", "headway_s"]].first().reset_index(drop=True)
    headways = tightest.assign(**first)
    return headways.assign(
        minimum_headway_s=headways["headway_s"] - headways["buffer_s"],
        conflict=headways["buffer_s"] < 0,
    ).sort_values(["replication", "entry_s"], ignore_index=True)


def _pairs(headways: pd.DataFrame) -> pd.DataFrame:
    pairs = headways.groupby(_PAIR, sort=False)
    place = [name for name in headways if name.startswith("critical_")]
    often = headways.groupby([*_PAIR, *place]).size().sort_values(ascending=False, kind="stable")
    critical = often.reset_index().drop_duplicates(_PAIR).set_index(_PAIR)[place]
    return (
        pd.DataFrame(
            {
                "replications": pairs.size(),
                "headway_s": pairs["headway_s"].median(),
                "minimum_headway_s": pairs["minimum_headway_s"].median(),
                "minimum_headway_p95_s": pairs["minimum_headway_s"].quantile(0.95),
                "buffer_s": pairs["buffer_s"].median(),
                "buffer_p5_s": pairs["buffer_s"].quantile(0.05),
                "conflict_probability": pairs["conflict"].mean(),
            }
        )
        .join(critical)
        .reset_index()
    )
