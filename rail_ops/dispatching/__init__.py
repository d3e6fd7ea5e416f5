"""Keeps lines running without a timetable, by rules that each terminal applies alone."""
