"""What one driver believes: only what the host told them, and of that only what they could see."""
