"""A track plan, and the steps that make one fit for trains."""
