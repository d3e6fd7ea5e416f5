"""Human train drivers for a simulator's loop: events in, actions out."""

from driver_agent import messages
from driver_agent.drivers.roster import DRIVERS
from driver_agent.errors import InputError, ProtocolError
from driver_agent.hub import Hub
from driver_agent.model import Model, load_model
from driver_agent.settings import PRESETS, Settings
from driver_agent.styles import Pace, Run
from driver_agent.trace import Decision

__all__ = [
    "DRIVERS",
    "PRESETS",
    "Decision",
    "Hub",
    "InputError",
    "Model",
    "Pace",
    "ProtocolError",
    "Run",
    "Settings",
    "load_model",
    "messages",
]
