"""Times two pieces of work against each other on a machine whose speed drifts."""

import time
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

from driver_agent import switchboard

BUILD = "uncompiled" if switchboard.__file__.endswith(".py") else "compiled"


class Pair(NamedTuple):
    """The medians of two times, and of their ratio within a round."""

    first: float
    second: float
    ratio: float


def cpu_time(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def in_turns(first: Callable[[], float], second: Callable[[], float], rounds: int = 7) -> Pair:
    """Each measures a time. Taking turns gives both the same share of the slow spells."""
    times = [(first(), second()) for _ in range(rounds)]
    return Pair(*map(median, zip(*times, strict=True)), median(a / b for a, b in times))
