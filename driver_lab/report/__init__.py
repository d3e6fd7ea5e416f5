"""Plots, and the pages that hold them."""

from typing import TYPE_CHECKING

from fitting.lazy import on_first_use

if TYPE_CHECKING:
    from driver_lab.report.compared import comparison_report
    from driver_lab.report.plots import (
        plot_driving_times,
        plot_speeds,
        plot_stairway,
        plot_time_distance,
    )
    from driver_lab.report.simulated import simulation_report
    from driver_lab.report.swept import sweep_report

__all__ = [
    "comparison_report",
    "plot_driving_times",
    "plot_speeds",
    "plot_stairway",
    "plot_time_distance",
    "simulation_report",
    "sweep_report",
]

__getattr__ = on_first_use(
    __name__,
    dict.fromkeys(__all__, "plots")
    | {"comparison_report": "compared", "simulation_report": "simulated", "sweep_report": "swept"},
)
