"""Plots, and the pages that hold them."""

from typing import TYPE_CHECKING

from fitting.lazy import on_first_use

_HOMES = {
    "comparison_report": "compared",
    "fit_report": "fit",
    "plot_driving_times": "plots",
    "plot_speeds": "plots",
    "plot_stairway": "plots",
    "plot_time_distance": "plots",
    "plot_tree": "trees",
    "simulation_report": "simulated",
    "sweep_report": "swept",
}

if TYPE_CHECKING:
    from driver_lab.report.compared import comparison_report
    from driver_lab.report.fit import fit_report
    from driver_lab.report.plots import (
        plot_driving_times,
        plot_speeds,
        plot_stairway,
        plot_time_distance,
    )
    from driver_lab.report.simulated import simulation_report
    from driver_lab.report.swept import sweep_report
    from driver_lab.report.trees import plot_tree
else:
    __getattr__ = on_first_use(__name__, _HOMES)

__all__ = [
    "comparison_report",
    "fit_report",
    "plot_driving_times",
    "plot_speeds",
    "plot_stairway",
    "plot_time_distance",
    "plot_tree",
    "simulation_report",
    "sweep_report",
]
