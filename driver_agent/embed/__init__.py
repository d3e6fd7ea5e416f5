"""The hub for hosts outside Python: wire formats, servers and the C library."""
