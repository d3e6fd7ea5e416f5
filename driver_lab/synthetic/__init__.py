"""Writes simulated rides as the logs that real ones would leave."""
