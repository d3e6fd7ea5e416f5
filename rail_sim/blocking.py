"""For how long each train keeps each block from all others, and what that leaves between trains."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from rail_kit.arrays import Floats
from rail_sim.layout.way import Way
from rail_sim.replications.batches import layout_of
from rail_sim.replications.simulation import Simulation
from rail_sim.timeline import Timeline

PARTS = ("setup_s", "sight_s", "approach_s", "occupation_s", "clearing_s", "release_s")
_PAIR = ["leader", "follower"]


@dataclass(frozen=True)
class BlockingTimes:
    """`blocks` has a row per replication, train and block; `headways` per replication and pair of
    successive trains; and `pairs` sums those up over the replications."""

    blocks: pd.DataFrame
    headways: pd.DataFrame
    pairs: pd.DataFrame


def has_blocks(simulation: Simulation) -> bool:
    return bool(simulation.trajectories and layout_of(simulation.scenario).signals)


def blocking_times(
    simulation: Simulation, *, setup_s: float = 12.0, sight_s: float = 9.0, release_s: float = 2.0
) -> BlockingTimes:
    """From the replications whose trajectories were kept. The three fixed times are assumed."""
    if not all(0 <= time < math.inf for time in (setup_s, sight_s, release_s)):
        raise InputError("the set-up, sight and release times must be 0 s or more")
    layout = layout_of(simulation.scenario)
    if not layout.signals:
        raise InputError(f"the line of {simulation.scenario.name!r} has no signals, so no blocks")
    if not simulation.trajectories:
        raise InputError("blocking times need trajectories: simulate with `trajectories=N`")
    signals = np.array(layout.signals)
    ways = {train.name: train.way for train in layout.trains}
    by_stock = {train.vehicle.name: train.way for train in layout.trains}
    warnings = {way: _warnings(way, signals) for way in set(ways.values())}
    kept = [each for each in simulation.trajectories if each.points]
    passages = [
        _passages(Timeline(each), signals, warnings[ways.get(each.train) or by_stock[each.stock]])
        for each in kept
    ]
    block, approach, entry, leaving, clear = np.concatenate(passages, axis=1)
    block, counts = block.astype(int), [each.shape[1] for each in passages]
    ends = np.append(signals[1:], max(simulation.scenario.line.length_m, signals[-1]))
    parts = (setup_s, sight_s, entry - approach, leaving - entry, clear - leaving, release_s)
    blocks = pd.DataFrame(
        {
            "replication": np.repeat([each.replication for each in kept], counts),
            "train": np.repeat([each.train for each in kept], counts),
            "block": block,
            "from_m": signals[block],
            "to_m": ends[block],
            **dict(zip(PARTS, parts, strict=True)),
            "start_s": approach - sight_s - setup_s,
            "entry_s": entry,
            "end_s": clear + release_s,
        }
    )
    headways = _headways(blocks)
    return BlockingTimes(blocks, headways, _pairs(headways))


def _warnings(way: Way, signals: Floats) -> Floats:
    """Where each signal, at red, would first worsen an aspect on this way."""
    first = np.array([way.signalling.first_warning(red) for red in range(len(signals))])
    return np.where(first < 0, -np.inf, signals[first])


def _passages(timeline: Timeline, signals: Floats, warnings: Floats) -> Floats:
    """Rows: the block, and when the approach begins, the head enters and leaves, the tail leaves.

    Block k lies between signal k and the next. A train that appears or is taken off inside a block
    holds it from, or until, that moment.
    """
    length, ends = timeline.trajectory.length, np.append(signals[1:], np.inf)
    used = np.flatnonzero(
        (signals < timeline.positions[-1]) & (ends >= timeline.positions[0] - length)
    )
    entry = timeline.passing_time(signals[used])
    # A train that stops in the approach needs the block no sooner than it leaves.
    departures = np.append(-np.inf, timeline.departures())
    departed = departures[np.searchsorted(departures, entry, side="right") - 1]
    approach = np.maximum(timeline.passing_time(warnings[used]), departed)
    leaving, clear = (timeline.passing_time(ends[used] + beyond) for beyond in (0.0, length))
    return np.array([used, approach, entry, leaving, clear])


def _headways(blocks: pd.DataFrame) -> pd.DataFrame:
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
        }
    ).dropna()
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
    return pd.DataFrame(
        {
            "replications": pairs.size(),
            "headway_s": pairs["headway_s"].median(),
            "minimum_headway_s": pairs["minimum_headway_s"].median(),
            "minimum_headway_p95_s": pairs["minimum_headway_s"].quantile(0.95),
            "buffer_s": pairs["buffer_s"].median(),
            "buffer_p5_s": pairs["buffer_s"].quantile(0.05),
            "conflict_probability": pairs["conflict"].mean(),
            "critical_m": pairs["critical_m"].agg(lambda blocks: blocks.mode().iloc[0]),
        }
    ).reset_index()
