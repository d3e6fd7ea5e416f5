"""The classes that a `Scenario` is made of."""

from rail_sim.scenario.format import (
    Advice,
    Call,
    Check,
    Habit,
    Hold,
    Line,
    RandomTime,
    RestrictedSignal,
    Rules,
    Scenario,
    Service,
    Station,
    Stock,
    load_scenario,
    scenario_from,
)

__all__ = [
    "Advice",
    "Call",
    "Check",
    "Habit",
    "Hold",
    "Line",
    "RandomTime",
    "RestrictedSignal",
    "Rules",
    "Scenario",
    "Service",
    "Station",
    "Stock",
    "load_scenario",
    "scenario_from",
]
