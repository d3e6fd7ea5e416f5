"""Lists the files that the demo's commands write, with their columns and keys.

python tests/pinned/results.py out/demo > tests/pinned/results.txt
"""

import json
import sys
from pathlib import Path


def names_in(folder):
    for path in sorted(folder.glob("*/*.*")):
        name = path.relative_to(folder).as_posix()
        if name.startswith(("examples/", "logs/", "scenarios/")):
            continue
        yield name
        if path.suffix == ".csv":
            header = path.read_text().partition("\n")[0]
            yield from (f"{name} {column}" for column in header.split(","))
        elif path.suffix == ".json":
            yield from (f"{name} {key}" for key in json.loads(path.read_text()))


if __name__ == "__main__":
    print(*names_in(Path(sys.argv[1])), sep="\n")
