"""What is written down about a train as it runs."""
