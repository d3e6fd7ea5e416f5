"""The options with which a host outside Python opens a hub."""

from collections.abc import Callable
from typing import Any

import msgspec
from msgspec import UNSET, UnsetType

from driver_agent.errors import InputError
from driver_agent.hub import Hub
from driver_agent.model import Model
from driver_agent.settings import Settings

LINK_KEYS = ("address", "command", "timeout_s")  # the portable library reads these itself


class _Options(msgspec.Struct, forbid_unknown_fields=True):
    model: str | UnsetType = UNSET
    driver: str | UnsetType = UNSET
    seed: int | UnsetType = UNSET
    settings: Settings | UnsetType | None = UNSET
    address: Any = UNSET
    command: Any = UNSET
    timeout_s: Any = UNSET


def read_options(text: bytes) -> dict[str, Any]:
    """Those that are given, by name."""
    try:
        options = msgspec.json.decode(text.strip() or b"{}", type=_Options)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"the options are not valid: {error}") from error
    given = msgspec.structs.asdict(options)
    return {key: value for key, value in given.items() if value is not UNSET}


def hub_with(
    options: dict[str, Any], new_hub: Callable[..., Hub], load: Callable[[str], Model]
) -> Hub:
    """`new_hub` takes the keywords of `Hub`, and has its own default for each."""
    chosen = {key: value for key, value in options.items() if key not in LINK_KEYS}
    if "model" in chosen:
        chosen["model"] = load(chosen["model"])
    return new_hub(**chosen)
