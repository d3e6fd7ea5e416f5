"""One station under two spellings that look the same, as with a no-break space for a space."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

_UNSEEN = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", _UNSEEN.sub("", name)).split())


def stations_of(rides: pd.DataFrame) -> list[str]:
    return [*rides["from"].unique(), *rides["to"].unique()]


def respelled(rides: pd.DataFrame, models: Iterable[str] = ()) -> pd.DataFrame:
    """With one spelling for each station: the one among `models`, or else the plainest."""
    names = stations_of(rides)
    chosen: dict[str, str] = {}
    for name in (*models, *(name for name in names if name == _plain(name)), *names):
        chosen.setdefault(_plain(name), name)
    if all(chosen[_plain(name)] == name for name in names):
        return rides
    sides = {}
    for side in ("from", "to"):
        codes, own = pd.factorize(rides[side])
        spelled = np.array([chosen[_plain(name)] for name in own], dtype=object)
        sides[side] = pd.Series(spelled[codes], rides.index, object)
    return rides.assign(**sides)
