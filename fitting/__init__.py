"""Logs in, driver model out."""
