"""How fast human drivers take a train that is late."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from rail_kit.phrases import full_clock
from rail_ops.capacity.traffic import TIGHTEST, Traffic
from rail_ops.capacity.trials import Drivers, on_its_own
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.scenario.format import Call

RUNS = 9
_KEPT_BY = 0.75  # of the drivers


def driven_supplement(traffic: Traffic, train: PlannedTrain, drivers: Drivers) -> float:
    """The share that they add to its fastest run, when it is alone and cannot be on time.

    It is never less than planned blocking times assume.
    """
    hurried = replace(on_its_own(train), calls=tuple(_hurried(traffic, train)), entry_delay=None)
    outcomes = drivers.drive(traffic.layout.with_trains([hurried]))
    times = [sum(ride.driving_time_s for ride in outcome.rides) for outcome in outcomes]
    fastest = sum(run.least for run in traffic.runs(train)) / TIGHTEST
    return round(max(float(np.quantile(times, _KEPT_BY)) / fastest, TIGHTEST) - 1, 3)


def _hurried(traffic: Traffic, train: PlannedTrain) -> Iterator[Call]:
    """A second apart, and after all closures and holds."""
    ends = [until for _, _, until in traffic.layout.closures]
    ends += [until for leg in train.legs for until in leg.holds.values()]
    start, calls = max(ends, default=0.0), on_its_own(train).calls
    for number, call in enumerate(calls):
        time = full_clock(start + number)
        if call.passing:
            yield replace(call, passing=time)
        else:
            arrival, departure = time if number else None, time if call is not calls[-1] else None
            yield replace(call, arrival=arrival, departure=departure)
