"""A plausible network for a timetable that comes without one."""
