"""The built-in host, which jumps from event to event."""

from driver_lab.hosts.builtin.dispatcher import run

__all__ = ["run"]
