"""The reports, each one HTML page."""
