"""The reports of the planners."""
