"""The two brakings of a stop, kept apart for platforms and for red signals."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from driver_agent.railway import KMH, ON_SIGHT_SPEED
from fitting.distributions.curves import moments
from fitting.distributions.regressions import Point
from fitting.distributions.sample import Source, Value, at_least, at_most, seen
from fitting.episodes import Approach
from fitting.episodes.approaches import SLOW, is_gentlest
from fitting.estimators.ledger import Ledger
from fitting.phases import Course, Phase

_SURELY_FAR = 500.0  # m; the top of the range that section 3.5 gives for far from the stop
_SHORTEST_ROLL = 1.5  # s
_CRAWL = 3.3  # m/s; below this every driver adds traction, however near the stop


class Moment(NamedTuple):
    """Speed in km/h, metres to the stopping point, and DUE."""

    speed: float
    left: float
    due: float


class Halt(NamedTuple):
    """One stop. `onset` and `end` are those of the first braking, which a slow train skips."""

    source: Source
    planned: bool
    onset: Moment | None
    end: Moment | None
    final: Moment | None
    single: bool
    gentlest: bool
    rolled: bool  # whether the brake was released before the final braking
    crawl_speed: Value | None
    crawl_distance: Value | None


def measure(course: Course, approach: Approach) -> Halt:
    def moment(position: float, speed: float) -> Moment:
        left = approach.stop_m - position
        return Moment(speed / KMH, left, course.due(left, speed))

    first, final = approach.first, approach.final
    roll = [
        each for each in approach.phases if first and first.end_s <= each.start_s < final.start_s
    ]
    onset_m = max(final.start_m, first.end_m) if first else final.start_m
    return Halt(
        course.source,
        approach.planned,
        moment(first.start_m, first.start_speed) if first else None,
        moment(first.end_m, first.end_speed) if first else None,
        moment(onset_m, final.start_speed) if first or final.start_speed <= SLOW else None,
        approach.single,
        approach.single or (first is not None and is_gentlest(first, approach.stop_m)),
        first is None or final.start_s > first.end_s + _SHORTEST_ROLL,
        _crawl_speed(course.source, roll, approach.stop_m),
        _crawl_distance(course.source, roll, approach.stop_m),
    )


def _crawl_speed(source: Source, roll: list[Phase], stop_m: float) -> Value | None:
    """Only a coast that ends in traction shows the very speed. Other rolls set it a bound."""
    if not roll or stop_m - roll[0].start_m < _SURELY_FAR:
        return None
    if roll[0].kind == "traction":
        return at_least(source, roll[0].start_speed)
    if len(roll) > 1 and roll[1].kind == "traction" and roll[1].start_speed > _CRAWL:
        return seen(source, roll[1].start_speed)
    share = min((stop_m - _SURELY_FAR - roll[0].start_m) / max(roll[0].length, 1.0), 1.0)
    return at_most(source, roll[0].start_speed + share * roll[0].gain)


def _crawl_distance(source: Source, roll: list[Phase], stop_m: float) -> Value | None:
    """Traction that is meant to regain 40 km/h ends early where the stop is no longer far."""
    pulls = [each for each in roll if each.kind == "traction" and each.end_speed > 1.5 * _CRAWL]
    if not pulls:
        return None
    cut_short = pulls[-1].end_speed < ON_SIGHT_SPEED - 0.5 and pulls[-1] is not roll[-1]
    return (seen if cut_short else at_most)(source, stop_m - pulls[-1].end_m)


def estimate(halts: Sequence[Halt], ledger: Ledger) -> None:
    for prefix, planned in (("stop", True), ("red", False)):
        alike = [halt for halt in halts if halt.planned == planned]
        _first_braking(prefix, alike, ledger)
        _final_braking(prefix, alike, ledger)
    ledger.distribution("crawl_speed_ms", (h.crawl_speed for h in halts if h.crawl_speed))
    ledger.distribution("crawl_distance_m", (h.crawl_distance for h in halts if h.crawl_distance))


def _first_braking(prefix: str, halts: list[Halt], ledger: Ledger) -> None:
    brakings = [(halt, halt.onset, halt.end) for halt in halts if halt.onset and halt.end]
    speeds = (seen(halt.source, end.speed) for halt, _, end in brakings if not halt.single)
    ledger.distribution(f"{prefix}_first_end_kmh", speeds)
    points = [Point(halt.source, end.due, end.left) for halt, _, end in brakings]
    line = ledger.regression(f"{prefix}_first_end_m", points, reaching=True)

    def falls() -> Iterator[Value]:
        # The driver ends the braking where the regression says, so this is the fall that they drew.
        # Where the braking was the gentlest that they allow, any larger fall would have given it.
        for halt, onset, end in brakings:
            fall = onset.due - (end.left - line.b) / line.a if line.a > 0 else math.nan
            yield (at_least if halt.gentlest else seen)(halt.source, fall)

    ledger.distribution(f"{prefix}_due_fall_s", falls())


def _final_braking(prefix: str, halts: list[Halt], ledger: Ledger) -> None:
    """A driver who never released the brake had drawn an onset that lay behind them already."""
    usual = moments(ledger.model().distributions[f"{prefix}_first_end_kmh"])[0]
    finals = [(h, _slower(usual, h.final) if h.single else h.final) for h in halts if h.final]
    points = [Point(halt.source, final.speed, final.left) for halt, final in finals if halt.rolled]
    line = ledger.regression(f"{prefix}_final_onset_m", points)
    scatter = (
        (seen if halt.rolled else at_least)(halt.source, final.left - line(final.speed))
        for halt, final in finals
    )
    ledger.distribution(f"{prefix}_final_scatter_m", scatter)


def _slower(speed: float, moment: Moment) -> Moment:
    """The first point from `moment` on at which a steady braking is down to `speed`."""
    share = min(speed / moment.speed, 1.0)
    return Moment(moment.speed * share, moment.left * share * share, moment.due * share)
