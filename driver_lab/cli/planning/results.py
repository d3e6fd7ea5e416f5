"""The folder that a planning command writes."""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from driver_lab.cli.terminal import say, warn_of_leftovers

_REPORT = "report.html"


class ResultFolder:
    """Each file holds the result's attribute of its name. It is checked before the work begins."""

    def __init__(
        self, out: Path, files: Sequence[str], report: bool, inputs: Iterable[str | Path | None]
    ) -> None:
        from rail_kit.output import check_results

        self._out, self._files, self._report = out, files, report
        check_results([out / name for name in [*files, *[_REPORT] * report]], inputs)

    def write(self, result: Any, page: Callable[[], str], show: Callable[[Any], None]) -> None:
        from rail_kit.output import write_files

        paths = [self._out / name for name in self._files]
        files = {path: _text(getattr(result, path.stem), path.suffix) for path in paths}
        if self._report:
            files[self._out / _REPORT] = page()
        write_files(files)
        show(result)
        warn_of_leftovers(self._out, {_REPORT: self._report})
        say(f"Wrote {self._out}")


def _text(content: Any, suffix: str) -> str:
    from rail_kit.tables import to_csv

    if suffix == ".json":
        return json.dumps(content, indent=2) + "\n"
    if suffix == ".toml":
        return str(content.to_toml())
    truths = {name: content[name].astype(str).str.lower() for name in content.select_dtypes(bool)}
    return to_csv(content.assign(**truths))
