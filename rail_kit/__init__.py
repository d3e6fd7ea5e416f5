"""Groundwork that no floor owns: opening and writing files, tables, phrases and parallel work."""
