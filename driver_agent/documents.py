"""Reads the files that people edit by hand, and says in plain words what is wrong with one."""

import re
from functools import partial
from itertools import islice
from pathlib import Path

from driver_agent.errors import InputError

_BLOCK = 1 << 16
MOST_DOCUMENT_BYTES = 32 << 20

_KINDS = {
    "float": "a number",
    "int": "a whole number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "a table of keys",
    "null": "nothing",
}
_BOUNDS = {">=": "at least", "<=": "at most", ">": "more than", "<": "less than"}
_REWORDINGS = {
    "Object contains unknown field": "unknown key",
    "Object missing required field": "missing key",
    "Invalid enum value": "there is no choice",
    "Number out of range": "the number is too large",
}
# What stands where the parser gave up, and the slip that puts it there.
_JSON_SLIPS = {
    r",\s*[}\]]": "a comma follows the last entry; remove it",
    r"//|/\*|#": "JSON has no comments; remove it",
    "['\u2018\u2019\u201c\u201d\u201e]": 'text needs straight double quotes, as in "name"',
    r"-?(?i:nan|inf)": "a number must be finite",
    r"True|False|None": "write true, false and null in lower case",
    r"\s*$": "the file ends before its last bracket is closed",
}
_JSON_CAUSES = {
    "Expecting ',' delimiter": "a comma or a closing bracket is missing before this point",
    "Expecting ':' delimiter": "a colon is missing after a key",
    "Expecting property name": "a key in double quotes is missing; decimals take a point",
    "Expecting value": "a value is missing, or text lacks its double quotes",
    "Extra data": "more follows the last closing bracket",
    "Invalid control": "a closing quote is missing",
    "Unterminated": "a closing quote is missing",
    "Invalid \\": "a backslash in text must be doubled",
}


def read_document(path: Path) -> str:
    """JSON and TOML are Unicode by their standards, so no code page is guessed."""
    try:
        with path.open("rb") as file:
            # In blocks, since one read would set aside room for the whole limit.
            blocks = iter(partial(file.read, _BLOCK), b"")
            raw = b"".join(islice(blocks, MOST_DOCUMENT_BYTES // _BLOCK + 1))
        if len(raw) > MOST_DOCUMENT_BYTES:
            raise InputError(f"{path}: it exceeds the limit of {MOST_DOCUMENT_BYTES >> 20} MiB")
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        reason = f"line {line} is not UTF-8. If it is text, save it as UTF-8"
        raise InputError(f"{path}: not a readable file: {reason}") from error


def json_fault(text: str, first_line: int = 1) -> str:
    """The line and the cause, for text that a JSON parser has refused."""
    import json

    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        at, cause = error.pos, error.msg
    except (RecursionError, ValueError):
        return "its brackets are nested too deeply, or a number is too long"
    else:  # this parser takes NaN, which JSON does not
        found = re.finditer(r'"(?:[^"\\]|\\.)*+"|(NaN|Infinity)', text)
        at, cause = next((each.start() for each in found if each[1]), -1), ""
        if at < 0:
            return "it holds a number that is too large, or a character that does not exist"
    before = len(text[:at].rstrip()) - 1
    at = before if text[before : before + 1] == "," and text[at : at + 1] in ("}", "]") else at
    causes = [said for slip, said in _JSON_SLIPS.items() if re.compile(slip).match(text, at)]
    causes += [said for start, said in _JSON_CAUSES.items() if cause.startswith(start)]
    return f"line {first_line + text.count(chr(10), 0, at)}: {(*causes, cause)[0]}"


def plain_words(error: Exception, key: str = "") -> str:
    """What msgspec says of a wrong value under `key`, as "key: reason"."""
    reason, _, within = str(error).partition(" - at `$")
    for theirs, ours in _REWORDINGS.items():
        reason = reason.replace(theirs, ours)
    if found := re.fullmatch(r"Expected `(.*?)`, got `(\w+)`", reason):
        wanted = " or ".join(_KINDS.get(k, k) for k in found[1].split(" | ") if k != "null")
        given = "a decimal" if found[1][:3] == "int" and found[2] == "float" else found[2]
        reason = f"it must be {wanted}, not {_KINDS.get(given, given)}"
    elif found := re.fullmatch(r"Expected `\w+` ([<>]=?) (\S+)", reason):
        reason = f"it must be {_BOUNDS[found[1]]} {float(found[2]):,.10g}"
    elif found := re.fullmatch(r"Expected `array` of length (\d+)(?:, got \d+)?", reason):
        reason = f"it must be a list of {found[1]}"
    elif reason.endswith("` of length >= 1"):
        reason = "it must not be empty"
    key = (key + within.rstrip("`")).lstrip(".")
    return f"{key}: {reason}" if key else reason
