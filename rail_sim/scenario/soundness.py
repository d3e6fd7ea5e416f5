"""Refuses a scenario that contradicts itself, by key and reason.

Times are checked as the timetable is read, and gradients against each train's run.
"""

from collections.abc import Sequence
from itertools import pairwise

from driver_agent.errors import InputError
from rail_kit.limits import CALLS, SIGNALS, TRAINS, at_most
from rail_sim.scenario.format import Call, Line, RandomTime, Scenario, Service, Stock


def require(holds: object, key: str, reason: str) -> None:
    if not holds:
        raise InputError(f"{key}: {reason}")


def check_scenario(scenario: Scenario) -> None:
    line = scenario.line
    _check_line(line)
    _check_places(scenario)
    for name, stock in scenario.stock.items():
        _check_stock(stock, f"stock.{name}")
    require(scenario.trains, "trains", "there is no train")
    at_most(sum(each.count for each in scenario.trains), TRAINS, "trains: trains")
    at_most(sum(each.count * len(each.calls) for each in scenario.trains), CALLS, "trains: calls")
    for index, service in enumerate(scenario.trains):
        _check_service(service, scenario, f"trains[{index}]")
    for index, advice in enumerate(scenario.advice):
        require(advice.from_m < advice.to_m, f"advice[{index}]", "to_m must lie beyond from_m")
    stretches = [end for advice in scenario.advice for end in (advice.from_m, advice.to_m)]
    require(stretches == sorted(stretches), "advice", "stretches must follow without overlap")


def _check_positions(positions: Sequence[float], line: Line, key: str) -> None:
    for index, (before, position) in enumerate(pairwise(positions), 1):
        require(
            before < position, f"{key}[{index}]", f"{position:g} m must lie beyond {before:g} m"
        )
    for index, position in enumerate(positions):
        reason = f"{position:g} m is beyond the end of the line at {line.length_m:g} m"
        require(position <= line.length_m or key == "line.signals_m", f"{key}[{index}]", reason)


def _check_limits(limits: Sequence[tuple[float, float]], line: Line, key: str) -> None:
    require(limits and limits[0][0] == 0, key, "the first limit must start at 0 m")
    _check_positions([start for start, _ in limits], line, key)


def _check_line(line: Line) -> None:
    _check_limits(line.speed_limits, line, "line.speed_limits")
    for kind, limits in line.speed_limits_by_kind.items():
        _check_limits(limits, line, f"line.speed_limits_by_kind.{kind}")
    _check_positions([start for start, _ in line.gradients], line, "line.gradients")
    for index, (_, gradient) in enumerate(line.gradients):
        require(abs(gradient) <= 500, f"line.gradients[{index}]", "no railway is this steep")
    _check_positions([station.position_m for station in line.stations], line, "line.stations")
    _check_positions(line.signals_m, line, "line.signals_m")
    _check_positions(sorted(set(line.switches_m)), line, "line.switches_m")
    names: set[str] = set()
    for index, station in enumerate(line.stations):
        key = f"line.stations[{index}]"
        require(station.name not in names, key, f"there are two stations {station.name!r}")
        located = (station.latitude is None) == (station.longitude is None)
        require(located, key, "give both latitude and longitude, or neither")
        names.add(station.name)
    if line.block_length_m:
        require(not line.signals_m, "line.signals_m", "give either this or block_length_m")
        at_most(line.length_m / line.block_length_m, SIGNALS, "line.block_length_m: signals")
    at_most(len(line.signals_m), SIGNALS, "line.signals_m: signals")


def _check_stock(stock: Stock, key: str) -> None:
    require(stock.traction_kn or stock.max_traction_kn, key, "give max_traction_kn or traction_kn")
    speeds = [speed for speed, _ in stock.traction_kn]
    require(speeds == sorted(set(speeds)), f"{key}.traction_kn", "the speeds must rise")
    require(
        0.01 <= stock.service_deceleration <= stock.max_deceleration,
        f"{key}.service_deceleration",
        "it must lie between 0.01 m/s2 and max_deceleration",
    )
    require(stock.max_deceleration <= 10, f"{key}.max_deceleration", "no train brakes this hard")


def _check_time(time: RandomTime, key: str) -> None:
    needs_sd = time.distribution != "exponential"
    reason = "it needs sd_s" if needs_sd else "an exponential takes no sd_s"
    require(needs_sd == (time.sd_s is not None), key, reason)


def _check_places(scenario: Scenario) -> None:
    end = scenario.line.length_m
    beyond = f"it is beyond the end of the line at {end:g} m"
    for index, check in enumerate(scenario.checks):
        require((check.position_m or 0.0) <= end, f"checks[{index}].position_m", beyond)
        _check_time(check.red_for, f"checks[{index}].red_for")
    for index, habit in enumerate(scenario.habits):
        require(habit.from_m < habit.to_m, f"habits[{index}]", "to_m must lie beyond from_m")
        require(habit.from_m < end, f"habits[{index}].from_m", beyond)


def _check_service(service: Service, scenario: Scenario, key: str) -> None:
    require(service.count == 1 or service.every_s, f"{key}.count", "it needs every_s")
    require(len(service.calls) >= 2, f"{key}.calls", "a train needs two calls or more")
    timed = service.calls[0].departure or service.calls[0].passing
    require(timed, f"{key}.calls[0]", "the first call needs a departure, or a pass")
    for name, time in (("entry_delay", service.entry_delay), ("extra_dwell", service.extra_dwell)):
        if time is not None:
            _check_time(time, f"{key}.{name}")
    positions = {station.name: station.position_m for station in scenario.line.stations}
    before = last_stop = -1e9
    for index, call in enumerate(service.calls):
        here = f"{key}.calls[{index}]"
        _check_call(call, positions, here)
        enters = index == 0 and call.passing
        reason = "only a train that passes its first call is given a speed"
        require(enters or call.speed_kmh is None, f"{here}.speed_kmh", reason)
        position = positions[call.station]
        require(position > before, here, f"{call.station!r} does not lie beyond the call before")
        if call.passing is None:
            apart = position - last_stop > 2 * scenario.rules.stop_window_m
            require(apart, here, "its stopping window overlaps that of the stop before")
            last_stop = position
        before = position


def _check_call(call: Call, stations: dict[str, float], key: str) -> None:
    require(call.station in stations, f"{key}.station", f"the line has no {call.station!r}")
    stops = call.arrival or call.departure or call.min_dwell_s is not None
    require(not (stops and call.passing), key, "a train cannot both stop and pass")
