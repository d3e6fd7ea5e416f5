"""A driver model that differs clearly from the published one, and a line to drive it on."""

from known_trees import known_trees
from msgspec.structs import replace

from driver_agent import Model, load_model
from driver_lab.studies.synthetic.gps import on_the_map
from rail_sim.scenario.format import Scenario, scenario_from

_DISTRIBUTIONS = {
    "brake_release_s": (5.0, 1.1),
    "acceleration_end_kmh": (2.5, 1.2),
    "limit_onset_s": (9.0, 0.6),
    "limit_end_kmh": (22.0, 0.0165),
    "stop_onset_due_s": (25.0, 1.6),
    "stop_first_end_kmh": (9.0, 1.5),
    "stop_due_fall_s": (36.0, 1.0),
    "stop_final_scatter_m": (0.0, 18.0),
    "red_first_end_kmh": (9.0, 1.2),
    "red_due_fall_s": (100.0, 1.0),
    "red_final_scatter_m": (0.0, 30.0),
    "traction_band_kmh": (10.0, 22.0),
    "traction_rise_percent": (18.0, 28.0),
    "traction_scatter_kmh": (-4.0, 4.0),
    "cruise_share": (0.5, 0.1),
    "alternating_band_kmh": (4.0, 9.0),
}
# A DUE and a speed fix the distance, so each first_end_m is the line that suits its mean end speed.
_REGRESSIONS = {
    "stop_first_onset_m": (9.0, 1.12),
    "stop_first_end_m": (8.9, 33.0),
    "stop_final_onset_m": (4.5, -30.0),
    "red_first_end_m": (9.4, 37.0),
    "red_final_onset_m": (6.0, -50.0),
}
_CONSTANTS = {
    "share_cruise_and_coast": 0.25,
    "share_uzi": 0.35,
    "share_alternating": 0.40,
    "traction_start_percent": 15.0,
    "early_due_s": 50.0,
}
# (metres, planned minutes). The limits are ATB codes, since a MATRICS log knows no others.
_SECTIONS = [
    (7000, 6),
    (4500, 5),
    (15000, 11),
    (9000, 8),
    (5000, 6),
    (17000, 12),
    (5500, 5),
    (9000, 7),
    (7500, 7),
    (8000, 9),
]
_LIMITS = [
    (0, 130),
    (11400, 140),
    (30000, 80),
    (40400, 140),
    (57400, 130),
    (75000, 60),
    (76000, 130),
]
_RED_M, _RED_UNTIL_S = 84000, 400  # a signal in the last section, held for so long after it begins
SECTIONS = len(_SECTIONS)


def known_model() -> Model:
    model = load_model()
    distributions = {
        name: replace(model.distributions[name], parameters=parameters)
        for name, parameters in _DISTRIBUTIONS.items()
    }
    regressions = {
        name: replace(model.regressions[name], a=a, b=b) for name, (a, b) in _REGRESSIONS.items()
    }
    constants = {name: replace(model.constants[name], value=v) for name, v in _CONSTANTS.items()}
    return replace(
        model,
        name="known",
        distributions=model.distributions | distributions,
        regressions=model.regressions | regressions,
        constants=model.constants | constants,
        trees=known_trees(),
    )


def known_line() -> Scenario:
    """Short and long sections with a timetable, two lower limits, and a red signal."""
    position, time = 0, 6 * 3600
    stations = [{"name": "S0", "position_m": 0}]
    calls = [{"station": "S0", "departure": _clock(time)}]
    for number, (length, minutes) in enumerate(_SECTIONS, 1):
        position, departed, time = position + length, time, time + 60 * minutes + 120
        stations.append({"name": f"S{number}", "position_m": position})
        times = {"arrival": _clock(time - 120), "departure": _clock(time)}
        calls.append({"station": f"S{number}", **times})
    del calls[-1]["departure"]
    line = {"length_m": position, "speed_limits": _LIMITS, "block_length_m": 1500}
    scenario = {
        "format": 1,
        "name": "Recovery",
        "line": {**line, "stations": stations},
        "stock": {"unit": _UNIT},
        "trains": [{"name": "R", "stock": "unit", "calls": calls}],
        "holds": [{"position_m": _RED_M, "until": _clock(departed + _RED_UNTIL_S)}],
    }
    return on_the_map(scenario_from(scenario))


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


_UNIT = {
    "mass_t": 244,
    "length_m": 135,
    "max_speed_kmh": 160,
    "max_traction_kn": 220,
    "max_power_kw": 3200,
    "resistance_kn": [4.0, 0.03, 0.001],
    "service_deceleration": 0.7,
    "max_deceleration": 1.2,
}
