"""The regional and local agents, and what they say to one another."""
