"""Scenarios from the files of other tools."""
