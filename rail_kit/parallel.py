"""The one place where work is spread over processes."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from joblib import Parallel, delayed
from joblib.parallel import get_active_backend

from rail_kit.limits import JOBS, at_most

Progress = Callable[[str, int, int], None]
"""Is told the name of some work, how many of its parts are done, and how many there are."""

_MOST_ON_WINDOWS = 60  # it cannot wait for more processes at once

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def each(
    work: Callable[[_Item], _Result],
    items: Sequence[_Item],
    *,
    label: str,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Iterator[_Result]:
    """Yield `work(item)` in order, on whichever joblib backend is in force."""
    at_most(jobs, JOBS, "jobs")
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    if progress:
        progress(label, 0, len(items))
    # A cluster has its own size; and with one job joblib would leave it idle.
    on_cluster = type(get_active_backend()[0]).__name__ == "DaskDistributedBackend"
    parallel = Parallel(n_jobs=-1 if on_cluster else jobs, return_as="generator")
    results = parallel(delayed(work)(item) for item in items)
    for done, result in enumerate(results, 1):
        if progress:
            progress(label, done, len(items))
        yield result
