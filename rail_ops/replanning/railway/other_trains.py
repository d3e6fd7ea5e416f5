"""The rest of the timetable: the track that it takes, and the time that it has to spare."""

from collections.abc import Iterator, Sequence, Set
from itertools import pairwise
from typing import NamedTuple

from rail_ops.capacity.traffic import CLOSURE, TIGHTEST, PlannedRun, Traffic, start_of
from rail_ops.capacity.uses import Use
from rail_ops.capacity.windows import NEVER
from rail_ops.replanning.flex.slack import Others, Recovery, Taken
from rail_sim.layout import Layout
from rail_sim.layout.timetable import PlannedTrain

_CLOSED, _OURS = -1, -2  # in place of a working's number
_TURN_KEPT = 900  # s for which the next train may wait for its vehicle, at the most
_NOTICED = 30  # s of overlap


class TrainRun(NamedTuple):
    train: PlannedTrain
    planned: PlannedRun

    @property
    def origin(self) -> str:
        return self.train.calls[self.planned.first].station

    @property
    def departure(self) -> int:
        return start_of(self.train) + self.planned.departure

    @property
    def arrival(self) -> int:
        return start_of(self.train) + self.planned.arrival


class OtherTrains:
    """A delay stays with the vehicle, so the search's trains are workings, each a list of `runs`.

    The trains that the late train becomes are a working of their own. Those that bring its vehicle
    are never held, and `before` has the platform at which it then stands. Nor is a working held
    that cannot make its turns even on time.
    """

    def __init__(
        self, traffic: Traffic, late: PlannedTrain, zones: Set[int], supplement: float, held: bool
    ) -> None:
        self._traffic, self._layout, self._supplement = traffic, traffic.layout, supplement
        workings = _workings(self._layout, late)
        near = [each for each in workings if not zones.isdisjoint(_zones(each))]
        beyond = {zone for each in near for zone in _zones(each)} if held else zones
        self.runs = [
            [TrainRun(train, run) for train in each for run in traffic.runs(train)]
            for each in workings
            if not beyond.isdisjoint(_zones(each))
        ]
        self.before: list[Taken] = []
        taken, recoveries = list(self._closures()), {}
        for number, runs in enumerate(self.runs):
            if runs[-1].train.becomes == late.number:
                self.before = _stay(runs[-1])
            elif held and all(a.arrival <= b.departure for a, b in pairwise(runs)):
                recoveries[number] = [*map(self._recovery, pairwise(runs)), Recovery()]
            taken += _blocking_times(number, runs, runs[-1].train.becomes != late.number)
        after = _stay(TrainRun(late, traffic.runs(late)[-1])) if late.becomes is not None else []
        self.slack = Others(taken, recoveries, [*self.before, *after])

    def platform_needed(self) -> int:
        """When another train first needs the track on which the late train's vehicle came in."""
        starts = (
            taken.start
            for stay in self.before
            for taken in self.slack.zones.get(stay.zone, ())
            if taken.end > stay.end
        )
        return min(starts, default=NEVER)

    def last_turn(self, late: PlannedTrain) -> int:
        """The latest arrival from which the late train could still become the next."""
        following = self._layout.trains[late.becomes or 0]
        own = [number for number, runs in enumerate(self.runs) if runs[0].train is following]
        held = min(self.slack.buffer(own[0], 0), _TURN_KEPT) if own else 0
        return start_of(following) + held - round(turning_time(self._layout, late))

    def in_conflict(self, zones: Set[int]) -> list[str]:
        """Those that need any of these zones at the same time as another of them."""
        names = {
            self.name_of(each): None
            for zone in sorted(zones)
            for pair in pairwise(self.slack.zones.get(zone, ()))
            if pair[0].train != pair[1].train and pair[0].end - pair[1].start > _NOTICED
            for each in pair
        }
        return [name for name in names if name != CLOSURE]

    def name_of(self, taken: Taken) -> str:
        return CLOSURE if taken.train == _CLOSED else self.runs[taken.train][taken.last].train.name

    def _closures(self) -> Iterator[Taken]:
        for _, time, use in self._traffic.closures():
            yield from (Taken(time + a, time + b, zone, _CLOSED) for zone, a, b in use.claims)

    def _recovery(self, pair: tuple[TrainRun, TrainRun]) -> Recovery:
        (train, planned), following = pair
        if following.train is train:
            least = train.calls[planned.last].least_dwell + extra_dwell(train)
        else:
            least = turning_time(self._layout, train)
        standing = following.departure - pair[0].arrival - round(least)
        running = planned.arrival - planned.departure - least_time(planned, self._supplement)
        return Recovery(max(running, 0), max(standing, 0))


def least_time(run: PlannedRun, supplement: float) -> int:
    return round(run.least / TIGHTEST * (1 + supplement))


def extra_dwell(train: PlannedTrain) -> float:
    """Plans count on the mean of a random dwell."""
    random = train.service.extra_dwell
    return random.mean_s if random else 0.0


def turning_time(layout: Layout, train: PlannedTrain) -> float:
    """The least, from its arrival until the train that it becomes can leave."""
    reverses = layout.trains[train.becomes or 0].legs[0].moves[0].reverses
    least = max(train.calls[-1].min_dwell, layout.rules.reversal_s * reverses)
    return (least if train.service.turn_s is None else train.service.turn_s) + extra_dwell(train)


def _workings(layout: Layout, late: PlannedTrain) -> list[list[PlannedTrain]]:
    trains = layout.trains
    workings = [
        [train]
        for train in trains
        if train is not late and train.number in (train.working, late.becomes)
    ]
    for working in workings:
        while working[-1].becomes not in (None, late.number):
            working.append(trains[working[-1].becomes or 0])
    return workings


def _zones(working: Sequence[PlannedTrain]) -> Iterator[int]:
    return (zone for train in working for leg in train.legs for zone in leg.zones)


def _stay(run: TrainRun) -> list[Taken]:
    return [
        Taken(run.arrival + start, run.arrival + end, zone, _OURS)
        for use in run.planned.stay
        for zone, start, end in use.claims
    ]


def _blocking_times(number: int, runs: Sequence[TrainRun], stays: bool) -> list[Taken]:
    """One for each visit to a zone, however many runs and stops it lasts."""
    found: list[Taken] = []
    latest: dict[int, int] = {}
    for run, (train, planned) in enumerate(runs):
        uses: list[tuple[int, Use]] = [*planned.uses]
        uses += [(planned.arrival, use) for use in planned.stay if stays or run < len(runs) - 1]
        origin = start_of(train)
        for time, use in uses:
            for zone, start, end in use.claims:
                start, end = origin + time + start, origin + time + end
                index = latest.get(zone)
                if index is not None and (before := found[index]).end >= start:
                    start, end = min(start, before.start), max(end, before.end)
                    found[index] = Taken(start, end, zone, number, before.first, run)
                else:
                    latest[zone] = len(found)
                    found.append(Taken(start, end, zone, number, run, run))
    return found
