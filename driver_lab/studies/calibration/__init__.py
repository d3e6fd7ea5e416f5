"""Tunes a few of `agent`'s parameters against driving times."""
