"""Readers of GPS and MATRICS logs."""
