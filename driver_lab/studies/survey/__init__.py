"""From rides alone, what a line diagram and a data sheet would tell."""

from driver_lab.studies.survey.matching import runs_on
from driver_lab.studies.survey.scenarios import scenario_files, survey_rides

__all__ = ["runs_on", "scenario_files", "survey_rides"]
