"""Tracks as a graph with zones and signals, and the ways that a train can take over it."""

from rail_sim.network.graph import Graph

__all__ = ["Graph"]
