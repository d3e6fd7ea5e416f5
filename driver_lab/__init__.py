"""Studies: survey a line, simulate its drivers, and compare them with real rides."""
