"""Human train drivers for a simulator's loop: events in, actions out."""

from driver_agent.errors import InputError, ProtocolError
from driver_agent.model import Model, load_model
from driver_agent.settings import PRESETS, Settings

__all__ = ["PRESETS", "InputError", "Model", "ProtocolError", "Settings", "load_model"]
