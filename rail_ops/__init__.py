"""Decisions that run a railway, each tried on the simulator."""
