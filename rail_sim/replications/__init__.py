"""Runs a scenario many times, and gathers the rides."""
