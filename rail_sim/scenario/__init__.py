"""The scenario file, the stock that it may name, and the check that it is sound."""
