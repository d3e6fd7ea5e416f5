"""Plots, and the pages that hold them."""

from typing import TYPE_CHECKING

from rail_kit.lazy import on_first_use

_HOMES = {
    "comparison_report": "driver_lab.report.pages.comparison",
    "dispatch_report": "driver_lab.report.pages.planning.dispatching",
    "fit_report": "driver_lab.report.pages.fit",
    "plot_arrivals": "driver_lab.report.figures.planning.arrivals",
    "plot_dispatch": "driver_lab.report.figures.planning.dispatching",
    "plot_driving_times": "driver_lab.report.plots",
    "plot_duties": "driver_lab.report.figures.planning.duty_bars",
    "plot_speeds": "driver_lab.report.plots",
    "plot_stairway": "driver_lab.report.plots",
    "plot_time_distance": "driver_lab.report.plots",
    "plot_tree": "driver_lab.report.figures.trees",
    "replanning_report": "driver_lab.report.pages.planning.replanning",
    "requests_report": "driver_lab.report.pages.planning.requests",
    "rescheduling_report": "driver_lab.report.pages.planning.rescheduling",
    "simulation_report": "driver_lab.report.pages.simulation",
    "sweep_report": "driver_lab.report.pages.sweep",
}

if TYPE_CHECKING:
    from driver_lab.report.figures.planning.arrivals import plot_arrivals
    from driver_lab.report.figures.planning.dispatching import plot_dispatch
    from driver_lab.report.figures.planning.duty_bars import plot_duties
    from driver_lab.report.figures.trees import plot_tree
    from driver_lab.report.pages.comparison import comparison_report
    from driver_lab.report.pages.fit import fit_report
    from driver_lab.report.pages.planning.dispatching import dispatch_report
    from driver_lab.report.pages.planning.replanning import replanning_report
    from driver_lab.report.pages.planning.requests import requests_report
    from driver_lab.report.pages.planning.rescheduling import rescheduling_report
    from driver_lab.report.pages.simulation import simulation_report
    from driver_lab.report.pages.sweep import sweep_report
    from driver_lab.report.plots import (
        plot_driving_times,
        plot_speeds,
        plot_stairway,
        plot_time_distance,
    )
else:
    __getattr__ = on_first_use(__name__, _HOMES)

__all__ = [
    "comparison_report",
    "dispatch_report",
    "fit_report",
    "plot_arrivals",
    "plot_dispatch",
    "plot_driving_times",
    "plot_duties",
    "plot_speeds",
    "plot_stairway",
    "plot_time_distance",
    "plot_tree",
    "replanning_report",
    "requests_report",
    "rescheduling_report",
    "simulation_report",
    "sweep_report",
]
