"""The main job: survey, fit, simulate every driver, and compare with rides that were not fitted."""

from driver_lab.studies.study.cross_validation import Study, study

__all__ = ["Study", "study"]
