"""Keeps Python's garbage collector out of work that builds millions of lasting objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY = 1_000_000  # new objects


@contextmanager
def collector_paused() -> Iterator[None]:
    """Looking for cycles among them again and again can take a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if gc.get_count()[0] > _MANY:
                gc.collect(1)  # once, where it would look at them in each of its generations
            gc.enable()
