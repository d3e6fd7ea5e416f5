"""Writes results whole or not at all, and never over someone's changes."""

import filecmp
import itertools
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from driver_agent.errors import InputError
from rail_kit.archives import archive_around
from rail_kit.notices import NOTICES
from rail_kit.seals import is_sealed, seal


def write_files(files: Mapping[Path, str | bytes]) -> None:
    """Write every file in full before any of them replaces an earlier result."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            _check_writable(path)
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = _draft_of(path)
            drafts[path].write_bytes(content.encode() if isinstance(content, str) else content)
        for path, draft in drafts.items():
            _put_in_place(draft, path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """A file too long to hold in memory. It replaces an earlier one only if the block ends well."""
    _check_writable(path)
    draft = _draft_of(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
        _put_in_place(draft, path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)


def _put_in_place(draft: Path, path: Path) -> None:
    seal(draft)
    if path.exists() and not is_sealed(path) and not _holds_nothing_else(path, draft):
        names = (path.with_name(f"{path.name}.kept-{number}") for number in itertools.count(1))
        kept = path.rename(next(name for name in names if not os.path.lexists(name)))
        NOTICES.warning("%s was not as driver-agent left it, so it is kept as %s", path, kept.name)
    draft.replace(path)


def _holds_nothing_else(path: Path, draft: Path) -> bool:
    return path.stat().st_size == 0 or filecmp.cmp(path, draft, shallow=False)


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.part")


def check_results(results: Iterable[Path | None], inputs: Iterable[str | Path | None] = ()) -> None:
    """Refuse, before the work, a result that cannot be written or that would replace an input."""
    taken = {os.path.realpath(path) for path in inputs if path}
    taken |= {str(outer) for path in taken if (outer := archive_around(Path(path)))}
    for path in filter(None, results):
        _check_writable(path)
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: cannot write it: it is also an input or another result")
        taken.add(os.path.realpath(path))


def _check_writable(path: Path) -> None:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: cannot write it: it exists and is not a plain file")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir():
            raise InputError(f"{path}: cannot write it: {folder} is not a folder")
        # On Windows, tempfile would try billions of names in a folder that is closed to us.
        probe = folder / f".{secrets.token_hex(8)}.part"
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from error
