"""Random small networks in whole seconds, as plain data. All are synthetic.

Each is a row of stations with one to three tracks, joined by single or double track. Other trains
run over a part of it in either direction, and may leave it at a junction and come back.
"""

from collections.abc import Hashable, Iterator
from itertools import pairwise
from random import Random
from typing import NamedTuple

Block = tuple[Hashable, int, int]
"""A zone, from a time until a time."""


class Move(NamedTuple):
    """A run or a stop of the late train. The blocks of a stop end after its own end."""

    origin: Hashable
    target: Hashable
    duration: int
    blocks: tuple[Block, ...] = ()
    stop: bool = False
    not_before: int = 0  # for its start, or for the end of a stop
    stage: int = 0


class Run(NamedTuple):
    """Of another train, which then stands in the zone `platform` until its next run."""

    blocks: tuple[Block, ...]
    platform: Hashable = None
    running: int = 0  # seconds that it can win on the way
    standing: int = 0  # and at that stop


class Case(NamedTuple):
    """`moves` lead from "start" to "goal", each listed before those that follow it."""

    moves: list[Move]
    trains: list[list[Run]]
    latest: int  # delay
    most: int  # that a train is held
    horizon: int  # by which all is over
    fixed: frozenset[int] = frozenset()  # trains that are never held


class _Railway(NamedTuple):
    tracks: list[int]
    double: list[bool]
    zones: list[int]
    lead: int  # seconds for which a zone is needed before the head enters

    def blocks(self, here: int, there: int, tracks: tuple[int, int], pace: int) -> list[Block]:
        """From one station to the next, leaving at 0."""
        section, up = min(here, there), there > here
        line = [
            ("line", section, up and self.double[section], n) for n in range(self.zones[section])
        ]
        way = [*line[:: 1 if up else -1], ("station", there, tracks[1])]
        blocks: list[Block] = [(("station", here, tracks[0]), -self.lead, 1)]
        for number, zone in enumerate(way):
            blocks.append((zone, number * pace - self.lead, min(number + 1, len(line)) * pace + 1))
        return blocks


def random_case(seed: int) -> Case:
    random = Random(seed)
    count = random.randint(3, 5)
    railway = _Railway(
        [random.choice([1, 2, 2, 3]) for _ in range(count)],
        [random.random() < 0.4 for _ in range(count - 1)],
        [random.randint(1, 2) for _ in range(count - 1)],
        random.randint(0, 1),
    )
    trains: list[list[Run]] = []
    for _ in range(12):
        train = _other_train(railway, random)
        if len(trains) < 4 and sum(map(len, [*trains, train])) <= 6 and _fits(train, trains):
            trains.append(train)
    moves = list(_late_train(railway, random))
    last = max(end for train in trains for run in train for _, _, end in run.blocks)
    return Case(moves, trains, 24, random.randint(2, 6), max(last + 8, 24) + 14 * count)


def _late_train(railway: _Railway, random: Random) -> Iterator[Move]:
    """Its nodes are a station, a track and what it does there. Starting costs a second."""
    last, pace = len(railway.tracks) - 1, random.randint(1, 3)
    ways_on = [(0, 0, "leaves")]
    yield Move("start", ways_on[0], 0)
    for here in range(last):
        calls = here + 1 == last or random.random() < 0.4
        fitting = [n for n in range(railway.tracks[here + 1]) if not n or random.random() < 0.8]
        targets = [(here + 1, track, "stops") for track in fitting]
        targets += [(here + 1, n, "passes") for n in range(railway.tracks[here + 1]) if not calls]
        for origin in ways_on:
            for target in targets:
                blocks = railway.blocks(here, here + 1, (origin[1], target[1]), pace)
                slower = (origin[2] == "leaves") + (target[2] == "stops") + bool(target[1])
                blocks[1:] = [(zone, start, end + slower) for zone, start, end in blocks[1:]]
                yield Move(origin, target, blocks[-1][2] - 1, tuple(blocks), stage=here)
        departure = random.randint(0, 7 * here + 9) * (calls and here + 1 < last)
        for track in fitting:
            stopped, platform = (here + 1, track, "stops"), (("station", here + 1, track), 0, 0)
            leaves = (here + 1, track, "leaves") if here + 1 < last else "goal"
            yield Move(stopped, leaves, 1, (platform,), True, departure, here)
        ways_on = [(at, n, "leaves" if does == "stops" else does) for at, n, does in targets]


def _other_train(railway: _Railway, random: Random) -> list[Run]:
    first, last = random.sample(range(len(railway.tracks)), 2)
    way = list(range(first, last, 1 if last > first else -1)) + [last]  # noqa: RUF005
    if random.random() < 0.15:
        way.append(way[-2])
    tracks = [random.randrange(railway.tracks[station]) for station in way]
    time, pace = random.randint(0, 30), random.randint(1, 4)
    runs: list[Run] = []
    blocks: list[Block] = []
    for number, ((here, there), own) in enumerate(
        zip(pairwise(way), pairwise(tracks), strict=True)
    ):
        hop = railway.blocks(here, there, own, pace)
        duration = hop[-1][2] - 1
        hop = [hop[0], hop[-1]] if random.random() < 0.1 else hop  # by a line of its own
        blocks += [(zone, time + start, time + end) for zone, start, end in hop]
        time += duration
        if there == last or number == len(way) - 2 or random.random() < 0.7:
            spare = random.randint(0, 3)
            runs.append(
                Run(tuple(blocks), hop[-1][0], random.randint(0, min(duration - 1, 2)), spare)
            )
            time, blocks = time + 1 + spare, []
    return runs


def _fits(train: list[Run], trains: list[list[Run]]) -> bool:
    theirs = [block for other in trains for block in stairway(other)]
    return not any(
        zone == other and start < until and since < end
        for zone, start, end in stairway(train)
        for other, since, until in theirs
    )


def stairway(train: list[Run], lateness: list[tuple[int, int]] | None = None) -> list[Block]:
    """A train's blocking times, if each run leaves and arrives that much late."""
    return [block[:3] for block in blocks_by_run(train, lateness or [(0, 0)] * len(train))]


def blocks_by_run(
    train: list[Run], lateness: list[tuple[int, int]]
) -> list[tuple[Hashable, int, int, int, int]]:
    """Each with the runs in which it begins and ends. A train keeps the zone that it is in."""
    found: list[tuple[Hashable, int, int, int, int]] = []
    for number, (run, (leaves, arrives)) in enumerate(zip(train, lateness, strict=True)):
        for zone, start, end in run.blocks:
            start, first = start + arrives, number
            if found and found[-1][0] == zone:
                _, start, _, first, _ = found.pop()
            found.append((zone, start, end + leaves, first, number))
    return found
