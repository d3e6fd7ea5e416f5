"""The work behind each command. It returns data, and neither prints nor plots."""
