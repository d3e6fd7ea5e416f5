"""The commands of the planners."""
