"""What a train carries: its motion, its protection, and the cab with its driver."""
