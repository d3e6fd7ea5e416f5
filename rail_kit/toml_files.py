"""What scenario and sweep files have in common."""

import tomllib
from pathlib import Path
from typing import Any

from driver_agent.errors import InputError


def read_toml(path: str | Path) -> dict[str, Any]:
    """TOML is Unicode by its standard, so no code page is guessed."""
    try:
        raw = Path(path).read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        reason = f"line {line} is not UTF-8. If it is text, save it as UTF-8"
        raise InputError(f"{path}: not a TOML file: {reason}") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not a TOML file: {error}") from error


def check_format(tables: dict[str, Any], kind: str, newest: int) -> None:
    found = tables.get("format")
    if isinstance(found, int) and found > newest:
        raise InputError(
            f"the {kind} has format {found}, and this version reads format {newest}; "
            "upgrade driver-agent"
        )
    if found != newest:
        raise InputError(f"not a {kind}: it lacks the line `format = {newest}`")
