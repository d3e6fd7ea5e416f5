"""Splits a run into traction, cruising, coasting and braking (thesis 3.3.2)."""

from fitting.phases.course import Course
from fitting.phases.label import Kind, Phase, phases_of

__all__ = ["Course", "Kind", "Phase", "phases_of"]
