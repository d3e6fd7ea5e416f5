"""Where along a leg an unhindered train asks for each route, as route setting has it do."""

import math
from bisect import bisect_left
from typing import NamedTuple

from rail_sim.layout.legs.leg import Leg


class Ask(NamedTuple):
    """With the head at `position`, or `on_leaving` the stop whose window ends there."""

    position: float
    on_leaving: bool


def asks_along(leg: Leg) -> list[Ask]:
    """One for each signal."""
    way = leg.way
    asks = [Ask(_on_the_run(leg, signal), False) for signal in range(len(way.signals))]
    for number, halt in enumerate(leg.halts):
        if not halt.stops and number > 0:
            continue
        leaving = Ask(halt.position + way.rules.stop_window_m, True)
        exit_signal = bisect_left(way.signals, halt.position)
        unwarned = number > 0 and (halt.on_red or leg.exits[number - 1] >= 0)
        for signal in range(exit_signal, len(asks)):
            if asks[signal].position < leaving.position:
                asks[signal] = leaving if unwarned else asks[signal]
            elif way.signalling.first_warning(signal) > exit_signal:
                break
            elif not leg.is_automatic(signal):  # the exit signal counts as in view
                asks[signal] = leaving if number > 0 else Ask(-math.inf, False)
    return asks


def _on_the_run(leg: Leg, signal: int) -> float:
    signals, signalling = leg.way.signals, leg.way.signalling
    warning = signalling.first_warning(signal)
    if warning < 0:
        return -math.inf
    if leg.is_automatic(signal):
        return signals[warning]
    # After any aspect but green, a driver has to know the next.
    restricted = warning > 0 and signalling.aspect(warning - 1, len(signals))[0] != "green"
    return min(signalling.in_view_from(warning), signals[warning - 1] if restricted else math.inf)
