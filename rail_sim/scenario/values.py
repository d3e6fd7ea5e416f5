"""What the tables of every scenario are made of."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

# The upper bounds only keep out infinity and slips of the keyboard.
Positive = Annotated[float, Meta(gt=0, le=1e8)]
NotNegative = Annotated[float, Meta(ge=0, le=1e8)]
Number = Annotated[float, Meta(ge=-1e8, le=1e8)]
Speed = Annotated[float, Meta(ge=5, le=600)]
Name = Annotated[str, Meta(min_length=1)]
Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=180)]
BlockLength = Annotated[float, Meta(ge=20, le=1e8)]
SpeedLimits = tuple[tuple[NotNegative, Speed], ...]
Gradients = tuple[tuple[NotNegative, Number], ...]
Direction = Literal["up", "down", "both"]
RestrictedAspect = Literal["flashing_green", "flashing_yellow"]


class Table(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    pass
