"""The built-in host, which jumps from event to event."""

from rail_sim.hosts.builtin.dispatcher import run

__all__ = ["run"]
