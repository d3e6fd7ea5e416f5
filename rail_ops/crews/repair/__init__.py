"""What a repair works on: the drivers as they stand now, their routes, and the result."""
