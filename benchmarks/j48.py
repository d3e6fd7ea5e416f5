"""Runs Weka's J48, the oracle and the yardstick of `fitting.C45Classifier`."""

import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pandas as pd

JAR = Path("/usr/share/java/weka.jar")
EXAMPLES = Path("/usr/share/doc/weka/examples")
INSTALLED = JAR.is_file() and shutil.which("java") is not None


class Report(NamedTuple):
    leaves: int
    nodes: int
    predictions: list[int]  # for the training rows, as places among the declared classes


def run(*arguments: object, java: tuple[str, ...] = ()) -> str:
    command = ["java", *java, "-cp", str(JAR), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def size_in(output: str) -> tuple[int, int]:
    leaves, nodes = re.findall(r"(?:Number of Leaves|Size of the tree)\s*:\s*(\d+)", output)
    return int(leaves), int(nodes)


def report(arff: Path, *options: str) -> Report:
    quick = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
    j48 = ("weka.classifiers.trees.J48", "-t", arff, *options)
    size = size_in(run(*j48, "-no-cv", java=quick))
    rows = re.findall(
        r"^\s*\d+\s+\d+:.*?\s(\d+):", run(*j48, "-T", arff, "-p", 0, java=quick), re.M
    )
    return Report(*size, [int(number) - 1 for number in rows])


def write_arff(frame: pd.DataFrame, path: Path) -> None:
    """The last column is the class. Names and values must need no quotes."""
    lines = ["@relation data"]
    for name, column in frame.items():
        nominal = column.dtype == "category"
        kind = "{" + ",".join(column.cat.categories) + "}" if nominal else "numeric"
        lines.append(f"@attribute {name} {kind}")
    rows = frame.to_csv(header=False, index=False, na_rep="?")
    path.write_text("\n".join([*lines, "@data", rows]))


def read_arff(path: Path) -> pd.DataFrame:
    """Enough of the format for Weka's examples, whose quoting scipy's reader does not follow."""
    lines = [line.strip() for line in path.read_text(encoding="latin-1").splitlines()]
    lines = [line for line in lines if line and not line.startswith("%")]
    first_row = [line.lower() for line in lines].index("@data") + 1
    columns = zip(*(_values(line) for line in lines[first_row:]), strict=True)
    frame = {}
    for index, (header, values) in enumerate(zip(lines[1 : first_row - 1], columns, strict=True)):
        column = pd.Series([None if value == "?" else value for value in values], dtype=object)
        declared = re.search(r"\{(.*)\}", header)
        kind = pd.CategoricalDtype(_values(declared[1])) if declared else float
        frame[f"column{index}"] = column.astype(kind)
    return pd.DataFrame(frame)


def _values(text: str) -> list[str]:
    return [value.strip().strip("'") for value in text.split(",")]
