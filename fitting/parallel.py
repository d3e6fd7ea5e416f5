"""The one place where work is spread over processes."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from joblib import Parallel, delayed

Progress = Callable[[str, int, int], None]
"""Is told the name of some work, how many of its parts are done, and how many there are."""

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
    if progress:
        progress(label, 0, len(items))
    results = Parallel(n_jobs=jobs, return_as="generator")(delayed(work)(item) for item in items)
    for done, result in enumerate(results, 1):
        if progress:
            progress(label, done, len(items))
        yield result
