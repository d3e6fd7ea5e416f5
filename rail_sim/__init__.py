"""The simulator: a scenario in, rides out."""
