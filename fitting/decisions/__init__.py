"""What drivers decided in MATRICS logs, and in which situation (thesis appendices 1 and 3)."""

from fitting.decisions.reactions import reaction_samples
from fitting.decisions.tables import decision_tables, join_tables

__all__ = ["decision_tables", "join_tables", "reaction_samples"]
