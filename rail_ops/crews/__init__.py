"""Drivers' duties: generated from a timetable, and repaired after a disruption."""
