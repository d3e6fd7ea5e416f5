"""Free-track styles (section 3.4.4). A style is a function from a `Run` to a `Pace`."""

import math
from collections.abc import Callable
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.draws import Draws
from driver_agent.railway import KMH, uzi_speed

COAST_FLOOR: Final = 0.5  # of the top speed; a final coast gives way to cruising there


class Pace:
    """Traction below `speed` and coasting above it.

    On reaching `speed` the driver holds it, or with `resume` coasts down to that and accelerates
    again. The style is asked anew at the position `until`, and whenever else the driver thinks.
    """

    def __init__(self, speed: float, resume: float | None = None, until: float = math.inf) -> None:
        self.speed = speed
        self.resume = resume
        self.until = until


class Run:
    """What a style may know of the run from one stop to the next, in SI units."""

    def __init__(self, beliefs: Beliefs, draws: Draws) -> None:
        self._beliefs = beliefs
        self._draws = draws
        self._drawn: dict[str, float] = {}
        self.top = 0.0  # the speed that this driver takes the present limit to mean
        self.up_to_speed = False  # whether it was reached since the last stop or restriction

    @property
    def speed(self) -> float:
        return self._beliefs.speed

    @property
    def limit(self) -> float:
        return self._beliefs.ceiling

    @property
    def position(self) -> float:
        return self._beliefs.position

    @property
    def origin(self) -> float:
        return self._beliefs.origin

    @property
    def destination(self) -> float:
        """Infinite while the next stop is unknown."""
        return self._beliefs.stop

    @property
    def elapsed(self) -> float:
        return self._beliefs.time - self._beliefs.departed

    @property
    def planned_time(self) -> float:
        """From the timetable, or else the minimum running time plus the supplement."""
        return self._beliefs.planned_time

    @property
    def delay(self) -> float:
        """At the last timetable point."""
        return self._beliefs.journey.delay

    @property
    def advice(self) -> float:
        """The advised speed, infinite without one."""
        return self._beliefs.advice

    def draw(self, name: str) -> float:
        """A value from one of the model's distributions, the same for the whole run."""
        if name not in self._drawn:
            self._drawn[name] = self._draws.draw(name)
        return self._drawn[name]

    def chance(self, name: str) -> float:
        """A number between 0 and 1, the same under this name for the whole run."""
        key = f"chance of {name}"
        if key not in self._drawn:
            self._drawn[key] = self._draws.chance()
        return self._drawn[key]


Style = Callable[[Run], Pace]


def cruise_and_coast(run: Run) -> Pace:
    if run.destination == math.inf:
        return Pace(run.top)
    coast_from = run.origin + run.draw("cruise_share") * (run.destination - run.origin)
    if run.position < coast_from:
        return Pace(run.top, until=coast_from)
    return Pace(COAST_FLOOR * run.top if run.up_to_speed else run.top)


def uzi(run: Run) -> Pace:
    if run.planned_time == math.inf:
        return Pace(run.top)
    speed = uzi_speed(run.planned_time)
    if speed < math.inf:
        speed = min(speed, run.top)
        return Pace(speed, resume=COAST_FLOOR * speed)
    coast_in = run.planned_time - 60.0 * (run.limit / KMH / 10.0 - 6.0) - run.elapsed
    if coast_in > 1.0:
        return Pace(run.top, until=run.position + coast_in * run.top)
    return Pace(COAST_FLOOR * run.top if run.up_to_speed else run.top)


def alternating(run: Run) -> Pace:
    return Pace(run.top, resume=max(run.top - run.draw("alternating_band_kmh") * KMH, run.top / 2))


def follows_advice(run: Run, compliance: float) -> bool:
    return run.advice < math.inf and run.chance("following advice") < compliance


def follow_advice(style: Style, compliance: float) -> Style:
    """Keep to speed advice on a share of the runs, and otherwise drive in `style`."""

    def advised(run: Run) -> Pace:
        if follows_advice(run, compliance):
            return Pace(min(run.advice, run.top))
        return style(run)

    return advised


STYLES: Final[dict[str, Style]] = {
    "cruise_and_coast": cruise_and_coast,
    "uzi": uzi,
    "alternating": alternating,
}
