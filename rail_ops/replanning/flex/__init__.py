"""The search itself. It knows zones, steps and whole seconds, and nothing of scenarios."""
