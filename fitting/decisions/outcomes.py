"""Appendix 1's other attributes. Most tell what followed a decision, so no tree may see them."""

import math

from driver_agent.railway import KMH
from driver_agent.situations import Cab, Situation
from fitting.decisions.moments import Moment, Ride
from fitting.logs.matrics.log import ASPECTS, COAST

OUTCOMES: dict[Situation, tuple[str, ...]] = {
    "lower_speed": (
        "final_speed_kmh",
        "final_over_expected_max_kmh",
        "final_over_atp_kmh",
        "final_atp_kmh",
        "second_signal_passed",
        "second_signal_speed_kmh",
        "second_signal_atp_kmh",
        "second_signal_over_max_kmh",
    ),
    "higher_speed": (
        "signal_distance_m",
        "final_speed_kmh",
        "final_over_expected_max_kmh",
        "final_over_current_max_kmh",
        "final_over_uzi_kmh",
        "speed_gain_kmh",
        "speed_over_coasting_onset_kmh",
        "time_since_event_s",
    ),
    "red": (),
    "planned_stop": (),
}

Cells = dict[str, float | str]


def outcomes(ride: Ride, moment: Moment, situation: Situation, cab: Cab) -> Cells:
    """Those that apply: a final speed, say, only where the train began to brake or accelerate."""
    if situation == "lower_speed":
        return _of_braking(ride, moment, cab) | _at_second_signal(ride, moment, cab)
    if situation == "higher_speed":
        return _of_rise(ride, moment, cab) | _of_acceleration(ride, moment, cab)
    return {}


def _in_kmh(**speeds: float) -> Cells:
    return {f"{name}_kmh": float(speed) / KMH for name, speed in speeds.items()}


def _of_braking(ride: Ride, moment: Moment, cab: Cab) -> Cells:
    if moment.choice != "brake":
        return {}
    end = ride.end_of(moment.row)
    final, atp = float(ride.speed[end]), float(ride.view.atb[end])
    return _in_kmh(
        final_speed=final,
        final_over_expected_max=final - cab.expected_speed,
        final_over_atp=final - atp,
        final_atp=atp,
    )


def _at_second_signal(ride: Ride, moment: Moment, cab: Cab) -> Cells:
    """The second signal is the one after that which the situation is about."""
    view = ride.view
    beyond = view.block[moment.row] + (1 if cab.distance < 0.0 else 2)
    if math.isnan(cab.distance) or beyond >= len(view.entries):
        return {}
    row = view.entries[beyond]
    return {"second_signal_passed": ASPECTS[view.one[row - 1]]} | _in_kmh(
        second_signal_speed=ride.speed[row],
        second_signal_atp=view.atb[row],
        second_signal_over_max=ride.speed[row] - min(view.limit_passed[row], view.line[row]),
    )


def _of_rise(ride: Ride, moment: Moment, cab: Cab) -> Cells:
    coasts = (
        row for row in reversed(ride.onsets) if row < moment.row and ride.action[row] == COAST
    )
    cells: Cells = {"signal_distance_m": cab.distance}
    if (onset := next(coasts, None)) is not None:
        cells |= _in_kmh(speed_over_coasting_onset=cab.speed - ride.speed[onset])
    if moment.choice != "nothing":
        cells["time_since_event_s"] = ride.view.time[moment.row] - ride.view.time[moment.event]
    return cells


def _of_acceleration(ride: Ride, moment: Moment, cab: Cab) -> Cells:
    if moment.choice != "traction":
        return {}
    final = float(ride.speed[moment.row : ride.end_of(moment.row) + 1].max())
    return _in_kmh(
        final_speed=final,
        final_over_expected_max=final - cab.expected_speed,
        final_over_current_max=final - cab.atp_speed,
        final_over_uzi=final - cab.uzi_speed,
        speed_gain=final - cab.speed,
    )
