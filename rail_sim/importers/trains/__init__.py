"""The trains of an import, and their ways over a plan."""
