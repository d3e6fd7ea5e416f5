"""Studies: survey a line, simulate its drivers, and compare them with real rides."""

from typing import TYPE_CHECKING

from rail_kit.lazy import on_first_use

_HOMES = {
    "BlockingTimes": "rail_sim.blocking",
    "blocking_times": "rail_sim.blocking",
    "Calibration": "driver_lab.studies.calibration.from_table",
    "calibrate": "driver_lab.studies.calibration.from_table",
    "Comparison": "driver_lab.studies.comparison",
    "compare": "driver_lab.studies.comparison",
    "Choice": "rail_ops.dispatching.local.strategies",
    "Strategy": "rail_ops.dispatching.local.strategies",
    "Turn": "rail_ops.dispatching.local.strategies",
    "Dispatch": "rail_ops.dispatching.result",
    "dispatch": "rail_ops.dispatching.study",
    "GeneratedDuties": "rail_ops.crews.generation",
    "duties": "rail_ops.crews.generation",
    "Rescheduling": "rail_ops.crews.repair.result",
    "reschedule": "rail_ops.crews.rescheduling",
    "Replanning": "rail_ops.replanning.result",
    "replan": "rail_ops.replanning.replanning",
    "PathRequests": "rail_ops.requests.result",
    "request": "rail_ops.requests.requesting",
    "Fitted": "driver_lab.studies.model_fit",
    "fit": "driver_lab.studies.model_fit",
    "import_line": "rail_sim.importers.lines",
    "Imported": "rail_sim.importers.assembly",
    "import_scenario": "rail_sim.importers.scenarios",
    "Inspection": "driver_lab.studies.inspection",
    "inspect": "driver_lab.studies.inspection",
    "Observation": "driver_lab.studies.observation",
    "observe": "driver_lab.studies.observation",
    "report": "driver_lab.report",
    "Simulation": "rail_sim.replications.simulation",
    "cluster": "rail_sim.replications.simulation",
    "simulate": "rail_sim.replications.simulation",
    "NetworkScenario": "rail_sim.scenario.format",
    "Policy": "rail_sim.signalling.policies",
    "Request": "rail_sim.signalling.policies",
    "Rival": "rail_sim.signalling.policies",
    "Scenario": "rail_sim.scenario.format",
    "load_scenario": "rail_sim.scenario.format",
    "scenario_from": "rail_sim.scenario.format",
    "Study": "driver_lab.studies.study",
    "study": "driver_lab.studies.study",
    "Survey": "driver_lab.studies.line_survey",
    "survey": "driver_lab.studies.line_survey",
    "Sweep": "driver_lab.studies.sweep",
    "sweep": "driver_lab.studies.sweep",
}

if TYPE_CHECKING:
    from driver_lab import report
    from driver_lab.studies.calibration.from_table import Calibration, calibrate
    from driver_lab.studies.comparison import Comparison, compare
    from driver_lab.studies.inspection import Inspection, inspect
    from driver_lab.studies.line_survey import Survey, survey
    from driver_lab.studies.model_fit import Fitted, fit
    from driver_lab.studies.observation import Observation, observe
    from driver_lab.studies.study import Study, study
    from driver_lab.studies.sweep import Sweep, sweep
    from rail_ops.crews.generation import GeneratedDuties, duties
    from rail_ops.crews.repair.result import Rescheduling
    from rail_ops.crews.rescheduling import reschedule
    from rail_ops.dispatching.local.strategies import Choice, Strategy, Turn
    from rail_ops.dispatching.result import Dispatch
    from rail_ops.dispatching.study import dispatch
    from rail_ops.replanning.replanning import replan
    from rail_ops.replanning.result import Replanning
    from rail_ops.requests.requesting import request
    from rail_ops.requests.result import PathRequests
    from rail_sim.blocking import BlockingTimes, blocking_times
    from rail_sim.importers.assembly import Imported
    from rail_sim.importers.lines import import_line
    from rail_sim.importers.scenarios import import_scenario
    from rail_sim.replications.simulation import Simulation, cluster, simulate
    from rail_sim.scenario.format import NetworkScenario, Scenario, load_scenario, scenario_from
    from rail_sim.signalling.policies import Policy, Request, Rival
else:
    __getattr__ = on_first_use(__name__, _HOMES)

__all__ = [
    "BlockingTimes",
    "Calibration",
    "Choice",
    "Comparison",
    "Dispatch",
    "Fitted",
    "GeneratedDuties",
    "Imported",
    "Inspection",
    "NetworkScenario",
    "Observation",
    "PathRequests",
    "Policy",
    "Replanning",
    "Request",
    "Rescheduling",
    "Rival",
    "Scenario",
    "Simulation",
    "Strategy",
    "Study",
    "Survey",
    "Sweep",
    "Turn",
    "blocking_times",
    "calibrate",
    "cluster",
    "compare",
    "dispatch",
    "duties",
    "fit",
    "import_line",
    "import_scenario",
    "inspect",
    "load_scenario",
    "observe",
    "replan",
    "report",
    "request",
    "reschedule",
    "scenario_from",
    "simulate",
    "study",
    "survey",
    "sweep",
]
