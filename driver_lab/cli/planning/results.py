"""The folder that a planning command writes."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from driver_lab.cli.terminal import say, warn_of_leftovers

_REPORT = "report.html"


class ResultFolder:
    """Each file holds the result's attribute of its name. It is checked before the work begins."""

    def __init__(
        self,
        out: Path,
        files: Sequence[str],
        report: bool,
        inputs: Iterable[str | Path | None],
        optional: Mapping[str, bool] | None = None,
    ) -> None:
        """`optional` says of each further file whether this run writes it."""
        from rail_kit.output import check_results

        self._out, self._optional = out, {**(optional or {}), _REPORT: report}
        self._files = [*files, *(name for name, wanted in self._optional.items() if wanted)]
        check_results([out / name for name in self._files], inputs)

    def write(self, result: Any, page: Callable[[], str], show: Callable[[Any], None]) -> None:
        from rail_kit.output import write_files

        write_files(
            {
                self._out / name: page() if name == _REPORT else _text(result, Path(name))
                for name in self._files
            }
        )
        show(result)
        warn_of_leftovers(self._out, self._optional)
        say(f"Wrote {self._out}")


def _text(result: Any, file: Path) -> str:
    from rail_kit.tables import to_csv

    content, suffix = getattr(result, file.stem), file.suffix

    if suffix == ".json":
        return json.dumps(content, indent=2) + "\n"
    if suffix == ".toml":
        return str(content.to_toml())
    truths = {name: content[name].astype(str).str.lower() for name in content.select_dtypes(bool)}
    return to_csv(content.assign(**truths).round(4))
