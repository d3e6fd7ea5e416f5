"""Networks, oracles and checks for dispatching, shared by its benchmark and its tests."""
