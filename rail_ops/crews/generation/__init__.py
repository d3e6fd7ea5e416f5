"""Generates legal, tight duties and stand-bys for a timetable."""

from rail_ops.crews.generation.day import GeneratedDuties, duties

__all__ = ["GeneratedDuties", "duties"]
