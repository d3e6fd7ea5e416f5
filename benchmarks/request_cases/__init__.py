"""Synthetic cases for path requests, and the oracle that answers them."""
