"""The rolling stock that a scenario can name without describing it."""

from typing import NamedTuple

import msgspec

from rail_sim.scenario.format import Stock

_VIRM = "examples/venlo-breda.toml, which follows TTOBench's VIRM-6"
_LOCAL = "TrainRuns.jl's local train"
_FREIGHT = "TrainRuns.jl's freight train"
_THINNED = ", thinned to fewer points"


class Figure(NamedTuple):
    """A value for a key of `Stock`. Without a source it is an assumption."""

    value: object
    source: str | None = None


# fmt: off
FIGURES: dict[str, dict[str, Figure]] = {
    "intercity": {
        "mass_t": Figure(391.0, _VIRM),
        "rotating_mass_factor": Figure(1.06, _VIRM),
        "length_m": Figure(162.0, _VIRM),
        "max_speed_kmh": Figure(140.0, _VIRM),
        "max_traction_kn": Figure(213.9, _VIRM),
        "max_power_kw": Figure(2157.0, _VIRM),
        "resistance_kn": Figure((5.854, 0.0206, 0.001), _VIRM),
        "service_deceleration": Figure(0.66, _VIRM),
        "max_deceleration": Figure(1.2),
    },
    "sprinter": {
        "mass_t": Figure(88.0, _LOCAL),
        "rotating_mass_factor": Figure(1.08, _LOCAL),
        "length_m": Figure(41.7, _LOCAL),
        "max_speed_kmh": Figure(120.0, _LOCAL),
        "traction_kn": Figure(
            (
                (0, 94.4), (1, 94.4), (10, 80.0), (32, 38.89), (37, 35.6), (45, 35.01),
                (51, 31.59), (52, 26.3), (55, 26.3), (65, 24.76), (70, 22.99), (71, 19.4),
                (81, 19.44), (88, 18.25), (89, 15.36), (120, 13.38),
            ),
            _LOCAL + _THINNED,
        ),
        "resistance_kn": Figure((1.70341, 0.00780217, 0.000260072), _LOCAL),
        "service_deceleration": Figure(0.4253, _LOCAL),
        "max_deceleration": Figure(1.0),
    },
    "freight": {
        "mass_t": Figure(920.0, _FREIGHT),
        "rotating_mass_factor": Figure(1.04455, _FREIGHT),
        "length_m": Figure(204.72, _FREIGHT),
        "max_speed_kmh": Figure(80.0, _FREIGHT),
        "traction_kn": Figure(
            (
                (0, 186.94), (1, 186.94), (10, 144.12), (15, 120.86), (20, 101.53), (25, 85.84),
                (30, 73.58), (35, 64.13), (40, 55.83), (45, 48.66), (50, 44.73), (60, 37.37),
                (70, 31.45), (80, 26.98),
            ),
            _FREIGHT + _THINNED,
        ),
        "resistance_kn": Figure((13.4351, 0.023536, 0.00399719), _FREIGHT),
        "service_deceleration": Figure(0.225, _FREIGHT),
        "max_deceleration": Figure(1.0),
    },
}
# fmt: on


def library() -> dict[str, Stock]:
    """An intercity, a sprinter and a freight train, by those names."""
    return {
        name: msgspec.convert({key: figure.value for key, figure in figures.items()}, Stock)
        for name, figures in FIGURES.items()
    }
