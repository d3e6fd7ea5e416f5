"""The figures of the planners."""
