"""What scenario and sweep files have in common."""

import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from driver_agent.documents import read_document
from driver_agent.errors import InputError

_CAUSES = {
    "Invalid value": "a value is missing, or text lacks its straight quotes",
    "Cannot overwrite": "this key is given twice",
    "Duplicate inline": "a key is given twice",
    "Cannot declare": "this table is given twice",
    "Expected '=' after": "a key needs = and a value",
    "Expected newline": "more follows the value; a number takes a decimal point and no unit",
    "Unclosed array": "a comma or a closing ] is missing in a list",
    "Unclosed inline": "a comma or a closing } is missing",
    "Illegal character '\\n'": "a closing quote is missing",
    "Unescaped '\\'": "a backslash in text must be doubled",
}
_TOKEN = re.compile(
    r'""".*?"""|\'\'\'.*?\'\'\'|"(?:[^"\\]|\\.)*+"|\'[^\']*\'|#[^\n]*|[\n=,{}\[\]]|[^\s=,{}\[\]#"\']+',
    re.DOTALL,
)


def read_toml(path: str | Path) -> dict[str, Any]:
    text = read_document(Path(path))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        said = str(error).partition(" (at ")[0]
        cause = next((ours for theirs, ours in _CAUSES.items() if said.startswith(theirs)), said)
        found = re.search(r"\(at line (\d+)", str(error))
        line = found[1] if found else text.rstrip().count("\n") + 1
        raise InputError(f"{path}: not a TOML file: line {line}: {cause}") from error
    except (RecursionError, ValueError) as error:
        cause = "its brackets are nested too deeply, or a number is too long"
        raise InputError(f"{path}: not a TOML file: {cause}") from error


def check_format(tables: dict[str, Any], kind: str, newest: int) -> None:
    found = tables.get("format")
    if isinstance(found, int) and found > newest:
        raise InputError(
            f"the {kind} has format {found}, and this version reads format {newest}; "
            "upgrade driver-agent"
        )
    if found is None:
        raise InputError(f"not a {kind}: it lacks the line `format = {newest}`")
    if found != newest:
        quotes = ", without quotes" * isinstance(found, str)
        raise InputError(f"format: write `format = {newest}`{quotes}")


def check_finite(value: object, key: str = "") -> None:
    """TOML has nan and inf, of which a failed bound would give the wrong cause."""
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{key.lstrip('.')}: {value} is not a finite number")
    if isinstance(value, dict):
        for name, each in value.items():
            check_finite(each, f"{key}.{name}")
    elif isinstance(value, list | tuple):
        for index, each in enumerate(value):
            check_finite(each, f"{key}[{index}]")


@contextmanager
def faults_in(path: str | Path) -> Iterator[None]:
    """Adds the file to an error of the form "key: reason", and the line on which the key stands."""
    try:
        yield
    except InputError as error:
        key, _, reason = str(error).partition(": ")
        unknown = re.fullmatch(r"unknown key `(.*)`", reason or key)
        wanted = f"{key if reason else ''}.{unknown[1]}".lstrip(".") if unknown else key
        text = read_document(Path(path)) if Path(path).is_file() else ""
        line = next((line for found, line in _places(text) if found == wanted), None)
        raise InputError(f"{path}: {error}{f' (line {line})' if line else ''}") from error


def _places(text: str) -> Iterator[tuple[str, int]]:
    """Each key and entry of a list in valid TOML, as in trains[0].calls[1], with its line."""
    table = name = value = ""  # `value` is the key whose value comes next
    opened: list[tuple[str, int | None]] = []  # brackets: whose they are, and a list's index
    headers: Counter[str] = Counter()
    line = 1
    for token in (found[0] for found in _TOKEN.finditer(text) if found[0][0] != "#"):
        if value and token not in ("\n", "]"):
            yield value.lstrip("."), line
            if token in ("[", "{"):
                opened.append((value, 0 if token == "[" else None))
            value = f"{value}[0]" if token == "[" else ""
        elif token == "=":
            value, name = f"{opened[-1][0] if opened else table}.{name}", ""
        elif opened and token in ("]", "}"):
            opened.pop()
            value = name = ""
        elif opened and token == ",":
            key, index = opened.pop()
            opened.append((key, None if index is None else index + 1))
            value, name = "" if index is None else f"{key}[{index + 1}]", ""
        elif token == "\n":
            if name.startswith("["):
                table = _header(name, headers)
                yield table.lstrip("."), line
            name = ""
        else:
            name += token.strip("\"'")
        line += token.count("\n")


def _header(name: str, seen: Counter[str]) -> str:
    """The key of [table] or [[table]], where `seen` counts the tables of each list so far."""
    key = ""
    *parents, last = name.strip("[]").split(".")
    for part in parents:
        key += f".{part}"
        key += f"[{seen[key] - 1}]" if seen[key] else ""
    key += f".{last}"
    seen[key] += name.startswith("[[")
    return f"{key}[{seen[key] - 1}]" if seen[key] else key
