"""From a scenario to what the search is given, and from a plan back to a scenario."""
