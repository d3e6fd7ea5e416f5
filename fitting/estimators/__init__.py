"""Measures in a run what the driver draws, and turns the measurements into parameters.

There are two steps: a module's `measure` reduces one run to a few figures, and its `estimate`
enters the parameters of all runs in a `Ledger`. What `free_track` measures, `styles` estimates.
"""
