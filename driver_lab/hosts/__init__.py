"""Our drivers in other people's simulators."""
