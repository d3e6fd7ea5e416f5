"""What a user can set about the drivers without changing the model (Table 6.6)."""

import math
from typing import Literal

from msgspec import Struct

from driver_agent.errors import InputError


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Settings for every driver of a hub."""

    style_shares: dict[str, float] | None = None  # by style; the model's own if not given
    maintain_max: bool = True  # hold the limit when over a minute late
    top_speed_kmh: float | None = None
    acceleration_version: Literal[1, 2] = 1  # 2 is the steeper
    supplement: float = 0.10  # on the minimum running time, where no time is planned
    advice_compliance: float = 1.0  # the share of runs on which speed advice is followed

    def __post_init__(self) -> None:
        shares = self.style_shares
        if shares is not None and not (
            all(0 <= share < math.inf for share in shares.values()) and sum(shares.values()) > 0
        ):
            raise InputError("style_shares must not be negative, and one must be above zero")
        if self.top_speed_kmh is not None and not self.top_speed_kmh >= 5:
            raise InputError("top_speed_kmh must be at least 5")
        if self.acceleration_version not in (1, 2):
            raise InputError("acceleration_version must be 1 or 2")
        if not 0 <= self.supplement < math.inf:
            raise InputError("supplement must not be negative")
        if not 0 <= self.advice_compliance <= 1:
            raise InputError("advice_compliance must lie between 0 and 1")


def _row(
    shares: tuple[int, int, int], maintain_max: bool, top_speed_kmh: int, version: Literal[1, 2]
) -> Settings:
    return Settings(
        style_shares=dict(zip(("cruise_and_coast", "uzi", "alternating"), shares, strict=True)),
        maintain_max=maintain_max,
        top_speed_kmh=top_speed_kmh,
        acceleration_version=version,
    )


def preset(name: str) -> Settings:
    if name not in PRESETS:
        raise InputError(f"there is no preset {name!r}; choose from {', '.join(PRESETS)}")
    return PRESETS[name]


PRESETS = {
    "A": _row((55, 20, 25), True, 160, 1),
    "AV": _row((100, 0, 0), True, 160, 1),
    "AU": _row((0, 100, 0), True, 160, 1),
    "AS": _row((0, 0, 100), True, 160, 1),
    "ANM": _row((55, 20, 25), False, 160, 1),
    "AV NM": _row((100, 0, 0), False, 160, 1),
    "A NM Ac": _row((55, 20, 25), False, 160, 2),
    "A NM M": _row((55, 20, 25), False, 140, 1),
}
