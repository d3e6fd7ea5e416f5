"""The stops of a run, and the tables of the thesis's appendix 2."""

from fitting.episodes.approaches import Approach, approaches, limit_braked_for
from fitting.episodes.tables import Rows, episode_rows, episode_tables

__all__ = ["Approach", "Rows", "approaches", "episode_rows", "episode_tables", "limit_braked_for"]
