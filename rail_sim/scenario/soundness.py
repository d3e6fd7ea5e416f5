"""Refuses a scenario that contradicts itself, by key and reason.

Times are checked as the timetable is read, and gradients against each train's run.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from driver_agent.errors import InputError
from rail_kit.limits import CALLS, SIGNALS, TRAINS, at_most
from rail_sim.scenario.format import AnyScenario, Line, RandomTime, Scenario, Service, Stock
from rail_sim.scenario.network import Track


def require(holds: object, key: str, reason: str) -> None:
    if not holds:
        raise InputError(f"{key}: {reason}")


def check_scenario(scenario: Scenario) -> None:
    _check_line(scenario.line)
    _check_places(scenario)
    check_trains(scenario)
    _refuse_network_keys(scenario)
    for index, service in enumerate(scenario.trains):
        _check_order_of_calls(service, scenario, f"trains[{index}]")
    stretches = [end for advice in scenario.advice for end in (advice.from_m, advice.to_m)]
    require(stretches == sorted(stretches), "advice", "stretches must follow without overlap")


def check_trains(scenario: AnyScenario) -> None:
    """What holds on a line and on a network alike."""
    for name, stock in scenario.stock.items():
        _check_stock(stock, f"stock.{name}")
    lines = () if isinstance(scenario, Scenario) else scenario.lines
    require(scenario.trains or lines, "trains", "there is no train")
    for index, line in enumerate(lines):
        if line.extra_dwell is not None:
            _check_time(line.extra_dwell, f"lines[{index}].extra_dwell")
    at_most(sum(each.count for each in scenario.trains), TRAINS, "trains: trains")
    at_most(sum(each.count * len(each.calls) for each in scenario.trains), CALLS, "trains: calls")
    for index, service in enumerate(scenario.trains):
        _check_service(service, f"trains[{index}]")
    for index, check in enumerate(scenario.checks):
        _check_time(check.red_for, f"checks[{index}].red_for")
    for table in ("advice", "habits"):
        for index, each in enumerate(getattr(scenario, table)):
            require(each.from_m < each.to_m, f"{table}[{index}]", "to_m must lie beyond from_m")


def _check_positions(positions: Sequence[float], end: float, key: str, what: str = "line") -> None:
    for index, (before, position) in enumerate(pairwise(positions), 1):
        require(
            before < position, f"{key}[{index}]", f"{position:g} m must lie beyond {before:g} m"
        )
    for index, position in enumerate(positions):
        reason = f"{position:g} m is beyond the end of the {what} at {end:g} m"
        require(position <= end, f"{key}[{index}]", reason)


def check_profile(track: Line | Track, key: str, what: str) -> None:
    by_kind = {f"speed_limits_by_kind.{k}": v for k, v in track.speed_limits_by_kind.items()}
    for name, limits in {"speed_limits": track.speed_limits, **by_kind}.items():
        require(limits and limits[0][0] == 0, f"{key}.{name}", "the first limit must start at 0 m")
        _check_positions([start for start, _ in limits], track.length_m, f"{key}.{name}", what)
    starts = [start for start, _ in track.gradients]
    _check_positions(starts, track.length_m, f"{key}.gradients", what)
    for index, (_, gradient) in enumerate(track.gradients):
        require(abs(gradient) <= 500, f"{key}.gradients[{index}]", "no railway is this steep")


def _check_line(line: Line) -> None:
    check_profile(line, "line", "line")
    _check_positions([each.position_m for each in line.stations], line.length_m, "line.stations")
    _check_positions(line.signals_m, math.inf, "line.signals_m")
    _check_positions(sorted(set(line.switches_m)), line.length_m, "line.switches_m")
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
    for index, habit in enumerate(scenario.habits):
        require(habit.from_m < end, f"habits[{index}].from_m", beyond)


def _refuse_network_keys(scenario: Scenario) -> None:
    reason = "it needs a [network], and this scenario has a [line]"
    for table in ("holds", "advice", "checks", "habits"):
        for index, each in enumerate(getattr(scenario, table)):
            require(each.track is None, f"{table}[{index}].track", reason)
            require(each.direction == "both", f"{table}[{index}].direction", reason)
    for number, service in enumerate(scenario.trains):
        require(service.becomes is None, f"trains[{number}].becomes", reason)
        for index, call in enumerate(service.calls):
            require(call.platform is None, f"trains[{number}].calls[{index}].platform", reason)


def _check_service(service: Service, key: str) -> None:
    require(service.count == 1 or service.every_s, f"{key}.count", "it needs every_s")
    require(len(service.calls) >= 2, f"{key}.calls", "a train needs two calls or more")
    timed = service.calls[0].departure or service.calls[0].passing
    require(timed, f"{key}.calls[0]", "the first call needs a departure, or a pass")
    require(service.turn_s is None or service.becomes, f"{key}.turn_s", "it needs becomes")
    for name, time in (("entry_delay", service.entry_delay), ("extra_dwell", service.extra_dwell)):
        if time is not None:
            _check_time(time, f"{key}.{name}")
    for index, call in enumerate(service.calls):
        here = f"{key}.calls[{index}]"
        stops = call.arrival or call.departure or call.min_dwell_s is not None
        require(not (stops and call.passing), here, "a train cannot both stop and pass")
        enters = index == 0 and call.passing
        reason = "only a train that passes its first call is given a speed"
        require(enters or call.speed_kmh is None, f"{here}.speed_kmh", reason)


def _check_order_of_calls(service: Service, scenario: Scenario, key: str) -> None:
    positions = {station.name: station.position_m for station in scenario.line.stations}
    before = -1e9
    for index, call in enumerate(service.calls):
        here = f"{key}.calls[{index}]"
        require(call.station in positions, f"{here}.station", f"the line has no {call.station!r}")
        position = positions[call.station]
        require(position > before, here, f"{call.station!r} does not lie beyond the call before")
        before = position
