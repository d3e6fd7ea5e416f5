"""Shares out the tracks of each line and station, so that the plan has as many as it needs."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable
from itertools import count

from rail_sim.importers.schematic.distances import Hop
from rail_sim.importers.schematic.journeys import Visit

_TOO_CLOSE_S = 30.0  # between two trains at either end of a line
_CLEARING = 1.5  # dwells, for which a train needs its platform before and after its own
_AT_AN_END_S = 60.0  # more, at its first and last station

_Span = tuple[float, float, str]  # from, until, and the trip


def lines_with_overtakes(visits: Iterable[Visit]) -> set[Hop]:
    """Sets aside each train that another overtakes, or runs beside, between two stations."""
    runs: defaultdict[Hop, list[tuple[_Span, Visit]]] = defaultdict(list)
    for visit in visits:
        if visit.after and visit.line_out:
            span = (visit.halt.departure, visit.after.halt.arrival, visit.train.trip.id)
            runs[visit.line_out].append((span, visit))
    for own in runs.values():
        main: list[_Span] = []
        for span, visit in sorted(own, key=lambda run: run[0][1] - run[0][0]):
            at = bisect_left(main, span)
            pairs = [
                *((each, span) for each in main[:at][-1:]),
                *((span, e) for e in main[at : at + 1]),
            ]
            visit.aside = not all(_follows(*pair) for pair in pairs)
            if not visit.aside:
                main.insert(at, span)
    return {line for line, own in runs.items() if any(visit.aside for _, visit in own)}


def _follows(first: _Span, second: _Span) -> bool:
    """The trains of one frequency queue on one track, however short their headway."""
    return first[2] == second[2] or min(second[0] - first[0], second[1] - first[1]) >= _TOO_CLOSE_S


def share_platforms(visits: Iterable[Visit]) -> dict[Visit, int]:
    """Platform 0, on the main track, goes first to trains that pass or stop least."""
    taken: defaultdict[int, list[_Span]] = defaultdict(list)
    platforms = {}
    for visit in sorted(visits, key=lambda visit: visit.halt.departure - visit.halt.arrival):
        span = _stay(visit)
        # One that was overtaken on the way may be early, and must still be out of the way.
        first = visit.aside or (visit.before is not None and visit.before.aside)
        platforms[visit] = next(n for n in count(first) if _is_free(taken[n], span))
        insort(taken[platforms[visit]], span)
    return platforms


def _stay(visit: Visit) -> _Span:
    margin = _CLEARING * visit.train.rolling.dwell_s
    start = visit.halt.arrival if visit.before else visit.halt.departure - _AT_AN_END_S
    end = visit.halt.departure if visit.after else visit.halt.arrival + _AT_AN_END_S
    return start - margin, end + margin, visit.train.trip.id


def _is_free(taken: list[_Span], span: _Span) -> bool:
    at = bisect_left(taken, span)
    near = taken[max(at - 1, 0) : at + 1]
    return all(trip == span[2] or end <= span[0] or span[1] <= start for start, end, trip in near)
