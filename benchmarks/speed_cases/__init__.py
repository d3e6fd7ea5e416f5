"""The synthetic network of network_speed.py, and the same for SUMO."""
