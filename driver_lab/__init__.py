"""Studies: survey a line, simulate its drivers, and compare them with real rides."""

from typing import TYPE_CHECKING

from fitting.lazy import on_first_use

_HOMES = {
    "BlockingTimes": "blocking",
    "blocking_times": "blocking",
    "Calibration": "calibration.table",
    "calibrate": "calibration.table",
    "Comparison": "comparison",
    "compare": "comparison",
    "Fitted": "fitted",
    "fit": "fitted",
    "import_line": "importing",
    "Inspection": "inspection",
    "inspect": "inspection",
    "Observation": "observing",
    "observe": "observing",
    "report": "report",
    "Simulation": "replicate",
    "cluster": "replicate",
    "simulate": "replicate",
    "Scenario": "scenario",
    "load_scenario": "scenario",
    "scenario_from": "scenario",
    "Study": "studying",
    "study": "studying",
    "Survey": "surveying",
    "survey": "surveying",
    "Sweep": "sweeping",
    "sweep": "sweeping",
}

if TYPE_CHECKING:
    from driver_lab import report
    from driver_lab.blocking import BlockingTimes, blocking_times
    from driver_lab.calibration.table import Calibration, calibrate
    from driver_lab.comparison import Comparison, compare
    from driver_lab.fitted import Fitted, fit
    from driver_lab.importing import import_line
    from driver_lab.inspection import Inspection, inspect
    from driver_lab.observing import Observation, observe
    from driver_lab.replicate import Simulation, cluster, simulate
    from driver_lab.scenario import Scenario, load_scenario, scenario_from
    from driver_lab.studying import Study, study
    from driver_lab.surveying import Survey, survey
    from driver_lab.sweeping import Sweep, sweep
else:
    __getattr__ = on_first_use(__name__, _HOMES)

__all__ = [
    "BlockingTimes",
    "Calibration",
    "Comparison",
    "Fitted",
    "Inspection",
    "Observation",
    "Scenario",
    "Simulation",
    "Study",
    "Survey",
    "Sweep",
    "blocking_times",
    "calibrate",
    "cluster",
    "compare",
    "fit",
    "import_line",
    "inspect",
    "load_scenario",
    "observe",
    "report",
    "scenario_from",
    "simulate",
    "study",
    "survey",
    "sweep",
]
