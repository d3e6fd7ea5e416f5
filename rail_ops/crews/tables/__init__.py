"""Timetables and duty tables, in memory and in files. Times are whole seconds since midnight."""
