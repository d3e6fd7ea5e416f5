"""The parts that drivers are built from. Each states its wishes in a `Plan`."""
