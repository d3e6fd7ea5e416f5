"""The colours for how late a train is, the same in every picture."""

from bisect import bisect_right

UNUSED = "#c9ced6"
STEPS_S = (30, 60, 180, 300)
# They darken from yellow on, so that their order shows without colour vision too.
COLOURS = ("#5aa7d1", "#e8c220", "#e67e00", "#c62828", "#55104a")
NAMES = ("under 30 s", "30 s to 1 min", "1 to 3 min", "3 to 5 min", "5 min or more")


def grade(late_s: float) -> int:
    """An index into the colours."""
    return bisect_right(STEPS_S, late_s)
