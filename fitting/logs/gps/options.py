"""What a user can say about GPS logs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from driver_agent.errors import InputError
from fitting.logs.gps.names import COLUMN_NAMES, SPEED_ROLES
from rail_kit.tables.times import time_zone

CLEANING_RANGES = {
    "min_satellites": (0, 50),
    "max_error_m": (1, 10_000),
    "min_speed_ms": (0, 5),
    "max_acceleration_ms2": (0.1, 100),
    "neighbours": (0, 100),
}


@dataclass(frozen=True, kw_only=True)
class GpsOptions:
    """See `docs/guides/gps-logs.md`. `columns` maps a role to a header, or a number from 1."""

    columns: Mapping[str, str | int] = field(default_factory=dict)
    time_zone: str | None = None
    min_satellites: int = 4
    max_error_m: float = 100.0
    min_speed_ms: float = 1.0
    max_acceleration_ms2: float = 2.5
    neighbours: int = 4

    def __post_init__(self) -> None:
        for role in self.columns:
            if role not in (*COLUMN_NAMES, *SPEED_ROLES):
                raise InputError(f"no column has the role {role!r}; use {', '.join(COLUMN_NAMES)}")
        for name, (least, most) in CLEANING_RANGES.items():
            if not least <= getattr(self, name) <= most:
                raise InputError(f"{name} must lie between {least} and {most}")
        if self.neighbours % 2:
            raise InputError("neighbours must be an even number: half lie on either side")
        if self.time_zone is not None:
            time_zone(self.time_zone)
