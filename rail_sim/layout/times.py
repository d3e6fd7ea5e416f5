"""Reads a scenario's times as seconds since the first midnight, and draws its random ones."""

import math
from random import Random

from driver_agent.errors import InputError
from rail_sim.scenario.format import DAY, AnyScenario, NetworkScenario, RandomTime, clock_seconds
from rail_sim.scenario.soundness import require


class Clock:
    """Reads times in order. A step back of half a day or more crosses midnight."""

    def __init__(self, start: float = 0.0) -> None:
        self._last = start

    def read(self, text: str | None, key: str) -> float | None:
        if text is None:
            return None
        time = read_time(text, key)
        while time <= self._last - DAY / 2:
            time += DAY
        require(time >= self._last, key, f"{text} is earlier than the time before it")
        self._last = time
        return time


def read_time(text: str, key: str) -> float:
    try:
        return clock_seconds(text)
    except InputError as error:
        raise InputError(f"{key}: {error}") from error


def read_moment(text: str, scenario: AnyScenario, key: str) -> float:
    """A time long before any train is next day's."""
    starts = [
        read_time(each.calls[0].departure or each.calls[0].passing or "", f"trains[{at}].calls[0]")
        for at, each in enumerate(scenario.trains)
    ]
    if not starts and isinstance(scenario, NetworkScenario):
        starts = [read_time(scenario.dispatching.start, "dispatching.start")]
    time = read_time(text, key)
    return time + DAY if time <= min(starts) - DAY / 2 else time


def draw_time(time: RandomTime | None, random: Random) -> float:
    if time is None:
        return 0.0
    mean, sd = time.mean_s, time.sd_s or time.mean_s
    if time.distribution == "lognormal":
        variance = math.log1p((sd / mean) ** 2)
        return random.lognormvariate(math.log(mean) - variance / 2, math.sqrt(variance))
    if time.distribution == "normal":
        while (drawn := random.gauss(mean, sd)) < 0:
            pass
        return drawn
    return random.gammavariate((mean / sd) ** 2, sd * sd / mean)
