"""Writes a simulated ride as the MATRICS simulator would have logged it."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from xml.sax.saxutils import escape

import numpy as np

from driver_agent.errors import InputError
from driver_agent.messages import Aspect, Signal
from driver_agent.railway import KMH
from rail_sim.hosts.outcome import Point, Trajectory
from rail_sim.layout import Layout
from rail_sim.replications.batches import layout_of
from rail_sim.scenario.format import Scenario

_STATES: dict[Aspect, str] = {
    "green": "green",
    "flashing_green": "flashing green",
    "yellow_number": "yellow",
    "yellow_flashing_number": "flashing yellow",
    "yellow": "yellow",
    "flashing_yellow": "flashing yellow",
    "red": "red",
}
_HEAD = (
    '<?xml version="1.0" encoding="utf-8"?>\n'
    "<!-- Synthetic: simulated by driver-agent. No person drove this ride. -->\n<Log>\n"
)

Fields = dict[str, float | str | None]
Entry = tuple[float, str]  # its time, and its XML


def matrics_log(
    trajectory: Trajectory,
    scenario: Scenario,
    *,
    interval: float = 1.0,
    sight: float = 800.0,
    driver: str | None = None,
) -> str:
    """The text of a log, with a state every `interval` seconds and at each change of a signal.

    `sight` is the distance from which the simulated driver saw signals.
    """
    if not interval >= 0.001:
        raise InputError(f"the interval between train states must be 0.001 s or more: {interval}")
    journey = _Journey(trajectory, layout_of(scenario))
    vehicle = journey.vehicle
    setup: Fields = {
        "Driver": driver,
        "Sight": sight,
        "TrainLength": vehicle.length,
        "MaxSpeed": vehicle.top_speed / KMH,
        "MaxDeceleration": vehicle.max_deceleration,
    }
    entries = [*journey.calls(), *journey.levers(), *journey.codes(), *journey.states(interval)]
    entries.sort(key=lambda entry: entry[0])
    return "".join([_HEAD, _item("Setup", setup), *(xml for _, xml in entries), "</Log>\n"])


class _Journey:
    """Times are rounded to the millisecond, and of what happens within one the last is logged."""

    def __init__(self, trajectory: Trajectory, layout: Layout) -> None:
        train = next(each for each in layout.trains if each.name == trajectory.train)
        self.vehicle, self._profile = train.vehicle, train.way.profile
        self._start, self._activities = trajectory.points[0].time, trajectory.activities
        self._points = {self._since_start(point.time): point for point in trajectory.points}
        self._views = {self._since_start(view.time): view for view in trajectory.views}
        self._point_times, self._view_times = list(self._points), list(self._views)

    def _since_start(self, time: float) -> float:
        return round(time - self._start, 3)

    def _at(self, time: float) -> Point:
        since = self._point_times[max(bisect_right(self._point_times, time) - 1, 0)]
        point, lasted = self._points[since], time - since
        speed = max(point.speed + point.acceleration * lasted, 0.0)
        return point._replace(
            position=point.position + (point.speed + speed) / 2 * lasted, speed=speed
        )

    def _entry(self, kind: str, time: float, fields: Fields) -> Entry:
        point = self._at(time)
        motion: Fields = {"Speed": point.speed / KMH, "Position": point.position}
        return time, _item(kind, self._clocks(time) | fields | motion)

    def _clocks(self, time: float) -> Fields:
        minutes, millis = divmod(round(1000 * (self._start + time)), 60_000)
        clock = f"{minutes // 60 % 24:02}:{minutes % 60:02}:{millis / 1000:06.3f}"
        return {"SystemTime": clock, "Time": time}

    def calls(self) -> Iterator[Entry]:
        for each in self._activities:
            kind = "Passage" if each.kind == "pass" else each.kind.title()
            delay = None if each.planned_time is None else each.time - each.planned_time
            fields: Fields = {"Station": each.station, "Delay": delay}
            yield self._entry(kind, self._since_start(each.time), fields)

    def levers(self) -> Iterator[Entry]:
        logged: dict[str, float] = {}
        for time, point in self._points.items():
            for kind, percent in (("Throttle", point.traction_lever), ("Brake", point.brake_lever)):
                value = max(round(percent / 100.0, 3), 0.001) if percent > 0.0 else 0.0
                if logged.get(kind) != value:
                    logged[kind] = value
                    yield self._entry(kind, time, {f"{kind}Value": value})

    def codes(self) -> Iterator[Entry]:
        logged = math.inf
        for time, view in self._views.items():
            if view.atp_speed != logged:
                logged = view.atp_speed
                yield self._entry("ATB", time, {"ATBSpeed": _code(logged)})

    def states(self, interval: float) -> Iterator[Entry]:
        end = self._point_times[-1]
        times = {*np.arange(0.0, end, interval).round(3).tolist(), *self._view_times, end}
        previous = current = math.inf
        for time in sorted(times):
            point = self._at(time)
            view = self._views[self._view_times[max(bisect_right(self._view_times, time) - 1, 0)]]
            if view.atp_speed != current:
                previous, current = current, view.atp_speed
            distances = [max(signal.position - point.position, 0.0) for signal in view.signals]
            pull = self.vehicle.pull(self._profile.gradient_at(point.position))
            coasting = pull - self.vehicle.resistance(point.speed)
            ends_at_red = bool(view.signals) and view.signals[-1].aspect == "red"
            fields = self._clocks(time) | {
                "Acceleration": point.acceleration,
                "Coasting": point.acceleration if point.phase == "coasting" else coasting,
                "Speed": point.speed / KMH,
                "Position": point.position,
                "DistanceToNextRedSignal": distances[-1] if ends_at_red else None,
                "DistanceToNextSignal": distances[0] if distances else None,
                "PreviousATBSpeed": _code(previous),
                "CurrentATBSpeed": _code(current),
            }
            yield time, _item("TrainState", fields, "".join(map(_signal, view.signals)))


def _code(speed: float) -> str | None:
    return None if speed == math.inf else f"{speed / KMH:.6g}".replace(".", ",")


def _signal(signal: Signal) -> str:
    number = None if signal.speed is None else _code(signal.speed / 10.0)
    fields = _elements({"SignalState": _STATES[signal.aspect], "SignalNumber": number}, 6)
    return f"    <NextSignal>\n{fields}    </NextSignal>\n"


def _item(kind: str, fields: Fields, more: str = "") -> str:
    return f"<LogItem>\n  <{kind}>\n{_elements(fields, 4)}{more}  </{kind}>\n</LogItem>\n"


def _elements(fields: Fields, indent: int) -> str:
    return "".join(
        f"{' ' * indent}<{name}>{_text(value)}</{name}>\n"
        for name, value in fields.items()
        if value is not None
    )


def _text(value: float | str) -> str:
    if not isinstance(value, str):
        return f"{value:z.3f}".replace(".", ",")
    # XML cannot hold control characters, not even escaped.
    return escape(value if value.isprintable() else "".join(filter(str.isprintable, value)))
