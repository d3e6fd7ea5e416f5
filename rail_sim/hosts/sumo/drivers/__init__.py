"""Our drivers in your own SUMO loop, on any network. SUMO keeps the last word on safety."""
