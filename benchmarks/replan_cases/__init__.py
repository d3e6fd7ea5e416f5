"""Cases for replanning, and an oracle and a checker that share no code with the search."""
