"""Draws each kind of picture."""
