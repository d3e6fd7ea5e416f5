"""What happens at a terminal. Nothing here knows of a simulator, or of any other terminal."""
