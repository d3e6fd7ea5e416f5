"""Measures in a run what the driver draws, and turns the measurements into parameters.

Each module mirrors a manoeuvre of `driver_agent`, and has two halves: `measure` reduces one run to
a few figures, and `estimate` enters the parameters of all runs in a `Ledger`.
"""
