"""Paths for extra trains, found by agents that move no other train."""
