"""The tables that a user gives: orders, areas, norms and track subscriptions."""
