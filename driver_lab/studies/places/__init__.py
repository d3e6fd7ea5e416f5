"""What rides show of particular places: where signals check trains, and where drivers differ."""
