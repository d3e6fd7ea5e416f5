"""A driver's hours, and how well a trip fits them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from enum import IntEnum

from rail_ops.dispatching.local.plan import LinePlan, Run


class Score(IntEnum):
    """The availability score: the worst limit that a trip would pass."""

    PAST_MAXIMUM = 0
    PAST_PLANNED_END = 1
    MISSES_BREAK = 2
    FITS = 3


@dataclass(eq=False)
class Driver:
    """Drivers carry their own record, so a terminal learns it only when they come there."""

    name: str
    base: str
    on_s: float
    planned_end_s: float
    latest_end_s: float
    spell_from_s: float  # the end of the last break
    idle_from_s: float
    off_s: float | None = None
    longest_spell_s: float = 0.0
    breaks: list[tuple[float, float]] = field(default_factory=list)


class WorkRules:
    """With `looks_home` it is TwoStepAhead, and without it OneStepAhead."""

    def __init__(
        self,
        plan: LinePlan,
        break_stations: Collection[str],
        max_spell_s: float,
        break_s: float,
        looks_home: bool,
    ) -> None:
        self.max_spell_s = max_spell_s
        self._plan, self._break_s, self._looks_home = plan, break_s, looks_home
        self._to_break = plan.journeys_to(break_stations)
        self._to_base: dict[str, dict[str, float]] = {}

    def score(self, driver: Driver, run: Run, departure: float) -> Score:
        if departure > self.last_departure(driver, run):
            return Score.PAST_MAXIMUM
        if departure + self._committed(driver, run) > driver.planned_end_s:
            return Score.PAST_PLANNED_END
        rested = self._has_rested(driver, run.origin, departure)
        spell = run.trip_s + (0.0 if rested else departure - driver.spell_from_s)
        onward = self._to_break[run.destination] if self._looks_home else 0.0
        return Score.MISSES_BREAK if spell + onward > self.max_spell_s else Score.FITS

    def last_departure(self, driver: Driver, run: Run) -> float:
        """That keeps within the maximum duty."""
        return driver.latest_end_s - self._committed(driver, run)

    def _committed(self, driver: Driver, run: Run) -> float:
        return run.trip_s + (self.way_home(driver, run.destination) if self._looks_home else 0.0)

    def way_home(self, driver: Driver, station: str) -> float:
        if driver.base not in self._to_base:
            self._to_base[driver.base] = self._plan.journeys_to([driver.base])
        return self._to_base[driver.base][station]

    def _has_rested(self, driver: Driver, station: str, time: float) -> bool:
        return self._to_break[station] == 0.0 and time - driver.idle_from_s >= self._break_s

    def end_wait(self, driver: Driver, station: str, time: float) -> None:
        """Enter in a driver's record the idle time that ends now."""
        rested = self._has_rested(driver, station, time)
        spell = (driver.idle_from_s if rested else time) - driver.spell_from_s
        driver.longest_spell_s = max(driver.longest_spell_s, spell)
        if rested:
            driver.breaks.append((driver.idle_from_s, time))
            driver.spell_from_s = time
