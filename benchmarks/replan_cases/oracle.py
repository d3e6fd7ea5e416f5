"""Brute force: every hold of every other train, and with each, every second of every move."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from replan_cases.small import Block, Case, Move, stairway

Lateness = list[tuple[int, int]]
NONE = 30_000


def best(case: Case) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each choice of holds: the arrival at each delay, the loss, and the longest hold."""
    choices = [list(_holds(case, number)) for number in range(len(case.trains))]
    picks = np.array(list(product(*(range(len(own)) for own in choices))))
    lost = np.array(
        [
            np.array([max(leaves for leaves, _ in lateness) for lateness in own])[picks[:, number]]
            for number, own in enumerate(choices)
        ]
    )
    taken: dict[Hashable, np.ndarray] = {}
    for number, (train, own) in enumerate(zip(case.trains, choices, strict=True)):
        for zone, seconds in _seconds_taken([stairway(train, each) for each in own], case).items():
            taken[zone] = taken.get(zone, False) | seconds.take(picks[:, number], axis=1)
    return _arrivals(case, taken, len(picks))[: case.latest + 1], lost.sum(0), lost.max(0)


def _holds(case: Case, number: int) -> Iterator[Lateness]:
    train = case.trains[number]
    for arrivals in product(range(1 if number in case.fixed else case.most + 1), repeat=len(train)):
        lateness, carried = [], 0
        for run, arrives in zip(train, arrivals, strict=True):
            lateness.append((max(carried, arrives), arrives))
            carried = arrives - run.standing
        if not faults_of_train(case, number, lateness):
            yield lateness


def faults_of_train(case: Case, number: int, lateness: Lateness) -> list[str]:
    """It must be able to run so, and stay clear of where each train after it is planned."""
    train, faults, carried = case.trains[number], [], 0
    for run, (leaves, arrives) in zip(train, lateness, strict=True):
        if (
            not max(carried, 0) <= leaves <= case.most
            or not leaves - run.running <= arrives <= leaves
        ):
            faults.append(f"train {number} cannot run {lateness}")
        carried = arrives - run.standing
    theirs = [block for other in case.trains if other is not train for block in stairway(other)]
    for (zone, _, planned), (_, _, end) in zip(
        stairway(train), stairway(train, lateness), strict=True
    ):
        if any(zone == other and planned <= start < end for other, start, _ in theirs):
            faults.append(f"train {number} delays a third in {zone}")
    return faults


_MARGIN = 20  # seconds before 0 and after the horizon that a block may reach


def _seconds_taken(stairways: Sequence[list[Block]], case: Case) -> dict[Hashable, np.ndarray]:
    """Per zone, a row per second and a column per stairway."""
    taken: dict[Hashable, np.ndarray] = {}
    for column, blocks in enumerate(stairways):
        for zone, start, end in blocks:
            empty = np.zeros((case.horizon + 2 * _MARGIN, len(stairways)), bool)
            taken.setdefault(zone, empty)[start + _MARGIN : end + _MARGIN, column] = True
    return taken


def _arrivals(case: Case, taken: Mapping[Hashable, np.ndarray], count: int) -> np.ndarray:
    """Backwards through the time-expanded graph."""
    times = np.arange(case.horizon, dtype=np.int16)
    arrival = {"goal": np.repeat(times[:, np.newaxis], count, axis=1)}
    for move in reversed(case.moves):
        onward = arrival[move.target].copy()
        if move.stop:
            onward[: move.not_before] = NONE
            staying = _free(case, taken, [(zone, 0, 1) for zone, _, _ in move.blocks], count)
            for time in reversed(range(case.horizon - 1)):
                later = np.where(staying[time], onward[time + 1], NONE)
                onward[time] = np.minimum(onward[time], later)
        here = np.full_like(onward, NONE)
        here[: case.horizon - move.duration] = onward[move.duration :]
        here[~_free(case, taken, _at_least(move), count)] = NONE
        here[: 0 if move.stop else move.not_before] = NONE
        arrival[move.origin] = np.minimum(arrival.get(move.origin, here), here)
    return np.minimum.accumulate(arrival["start"][::-1])[::-1]  # it may wait outside


def _at_least(move: Move) -> list[Block]:
    return [(zone, start, end + move.duration * move.stop) for zone, start, end in move.blocks]


def _free(
    case: Case, taken: Mapping[Hashable, np.ndarray], blocks: Sequence[Block], count: int
) -> np.ndarray:
    free = np.ones((case.horizon, count), bool)
    for zone, start, end in blocks:
        for second in range(start, end) if zone in taken else ():
            free &= ~taken[zone][_MARGIN + second : _MARGIN + second + case.horizon]
    return free


def faults_of_plan(
    case: Case, late: int, moves: Sequence[tuple[Move, int, int]], held: Mapping[int, Lateness]
) -> list[str]:
    """The checker. It works out every blocking time of every train again."""
    faults = [each for number in held for each in faults_of_train(case, number, held[number])]
    node, time, ours = "start", moves[0][1], []
    faults += ["it leaves before it is ready"] * (time < late)
    for move, start, end in moves:
        lasts = end - start >= move.duration if move.stop else end - start == move.duration
        if (move.origin, start) != (node, time) or not lasts:
            faults.append(f"it cannot make {move} from {start} to {end}")
        faults += [f"{move} is early"] * ((end if move.stop else start) < move.not_before)
        ours += [(z, start + a, (end if move.stop else start) + b) for z, a, b in move.blocks]
        node, time = move.target, end
    faults += ["it does not arrive"] * (node != "goal")
    stairways = [ours, *(stairway(train, held.get(n)) for n, train in enumerate(case.trains))]
    for number, one in enumerate(stairways):
        theirs = [block for other in stairways[number + 1 :] for block in other]
        for (zone, start, end), (other, since, until) in product(one, theirs):
            if zone == other and start < until and since < end:
                faults.append(f"two trains are in {zone} at {max(start, since)}")
    return faults
