"""Which track a train takes up: on a move, at a berth, and after it has reversed."""

import math
from typing import Final

from rail_sim.network.graph import Graph
from rail_sim.network.lanes import Lane, Span, origins
from rail_sim.network.moves import OUTSIDE, SIGNAL, Berth, Place, bits_of, zones_of

_DRAWN_UP: Final = 20.0  # m before the red margin, within which every driver comes to wait
HAIR: Final = 1e-5  # m


class Reach:
    """The lanes of a move so far. Positions count from `lanes[head]`, where it began at `start`."""

    def __init__(self, lanes: tuple[Lane, ...], start: float) -> None:
        self.lanes = lanes
        self.head = len(lanes) - 1
        self.start = start
        self.calls: tuple[int, ...] = ()
        self.last_stop = -1
        self.reverses = False

    def onto(self, lane: Lane) -> "Reach":
        return self._copy((*self.lanes, lane))

    def calling(self, stops: bool) -> "Reach":
        reach, here = self._copy(self.lanes), len(self.lanes) - 1
        reach.calls, reach.last_stop = (*self.calls, here), here if stops else self.last_stop
        return reach

    def _copy(self, lanes: tuple[Lane, ...]) -> "Reach":
        reach = Reach(lanes, self.start)
        reach.head, reach.calls, reach.last_stop = self.head, self.calls, self.last_stop
        reach.reverses = self.reverses
        return reach

    def identity(self) -> tuple[int, int, int]:
        """Of the ways that agree in their first lane, first platform and last lane, one is kept."""
        platform = self.lanes[self.calls[0]].index if self.calls else -1
        return self.lanes[self.head].index, platform, self.lanes[-1].index

    def origin_of(self, number: int) -> float:
        return origins(self.lanes[self.head : number])[-1]

    def origin_of_last(self) -> float:
        return self.origin_of(len(self.lanes) - 1)


def behind(lane: Lane, length: float) -> tuple[Lane, ...]:
    """The lanes under a train that appears at a platform. The network may end beneath it."""
    trail, covered = [lane], lane.stop
    while covered < length:
        options = [each.back for each in trail[0].back.joins if each.back not in trail]
        if not options:
            break
        trail.insert(0, max(options, key=lambda each: (each.open, each.track.speed_limits[0][1])))
        covered += trail[0].length
    return tuple(trail)


def turned(trail: tuple[Lane, ...], length: float, window: float) -> Reach | None:
    """A train at the stop of its last lane, with head and tail swapped; None if it may not."""
    head = trail[-1].length - trail[-1].stop + length
    lanes: list[Lane] = []
    for lane in trail[::-1]:
        lanes.append(lane.back)
        if head + window <= lane.length:
            reach = Reach(tuple(lanes), head)
            reach.reverses = True
            return reach if lanes[0].open and lanes[-1].open else None
        head -= lane.length
    return None


def spans_between(lanes: tuple[Lane, ...], head: int, start: float, end: float) -> list[Span]:
    """With positions that count from the start of `lanes[head]`.

    Beyond the last lane, every track that joins it counts.
    """
    origin = -origins(lanes[:head])[-1]
    spans = []
    for lane in lanes:
        for span in lane.spans if origin < end and origin + lane.length > start else []:
            if origin + span.start < end - HAIR and origin + span.end > start + HAIR:
                spans.append(Span(origin + span.start, origin + span.end, span.zone, span.bit))
        origin += lane.length
    for lane in lanes[-1].joins if end > origin + HAIR else []:
        spans += [Span(origin, math.inf, s.zone) for s in lane.spans if origin + s.start < end]
    return spans


class Footprint:
    """Errs on the wide side, since no driver stops exactly."""

    def __init__(self, graph: Graph, length: float) -> None:
        rules = graph.rules
        self._length = length
        self._window: float = rules.stop_window_m
        self._at_red: float = max(rules.red_margin_m + _DRAWN_UP, rules.stop_window_m)
        self._waits_at_yellow: bool = rules.departs_on_better_than_yellow

    def tail_of(self, stop: float) -> float:
        return stop - self._window - self._length

    def overrun(self, place: Place) -> float:
        return 0.0 if place is SIGNAL else self._window

    def short_of(self, origin: Berth, reach: Reach, place: Place, end: float) -> float:
        """How far before the end of a move the head may wait: a train leaves no platform on red."""
        if place is not SIGNAL:
            return self._window
        if reach.last_stop >= 0:
            stop = reach.origin_of(reach.last_stop) + reach.lanes[reach.last_stop].stop
            return end - stop + self._window
        if origin.place is not SIGNAL:
            return end - reach.start + self._window
        as_before = end - reach.start + origin.short
        return as_before if origin.just_stopped else min(self._at_red, as_before)

    def sets_off(self, origin: Berth, reach: Reach) -> bool:
        """Whether a red at the signal after this move's end may keep the train at its platform."""
        return self._waits_at_yellow and (reach.last_stop >= 0 or origin.place is not SIGNAL)

    def trail(self, lanes: tuple[Lane, ...], head: float) -> tuple[Lane, ...]:
        """The last lanes, back to the tail of a train with its head here on the very last."""
        first, tail = len(lanes) - 1, head - self._length
        while tail < HAIR and first > 0:
            first -= 1
            tail += lanes[first].length
        return lanes[first:]

    def stand(self, berth: Berth) -> None:
        if berth.place is not OUTSIDE:
            tail = berth.position - berth.short - self._length
            head = berth.position + self.overrun(berth.place)
            spans = spans_between(berth.trail, len(berth.trail) - 1, tail, head)
            berth.hold = zones_of(spans)
            berth.against = bits_of(spans, 1)

    def bites_its_tail(self, reach: Reach, end: float) -> bool:
        left_at: dict[int, float] = {}
        for span in spans_between(reach.lanes, reach.head, reach.start - self._length, end):
            if HAIR < span.start - left_at.get(span.zone, -math.inf) < self._length:
                return True
            left_at[span.zone] = span.end
        return False
