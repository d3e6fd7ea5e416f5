"""Simulators that move the trains and put their drivers' actions into effect."""
