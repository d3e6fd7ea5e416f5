"""Fits the tree of each situation, and scores it on rides that it has not seen (thesis 3.4.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd
from msgspec.structs import replace
from numpy.typing import NDArray
from scipy import stats
from sklearn.model_selection import GroupKFold

from driver_agent.errors import InputError
from driver_agent.model import Node, Tree, load_model
from driver_agent.situations import SITUATION_ATTRIBUTES, Situation
from fitting.decisions.growing import choices, grow_tree, levers, nodes_of
from fitting.decisions.situations import SITUATIONS
from fitting.decisions.tables import CHOICES

Choose = Literal["auto", "full", "small"]

FOLDS = 10
LEAST_DECISIONS = 30
LEAST_GAIN = 0.02  # in the share of decisions that the full tree must get right more
_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Candidate:
    """A tree from all rides, with scores from cross-validation.

    `accuracy` and `confusion` (actual choices by row, predicted by column) are the thesis's, with
    "nothing" as a class at a higher speed. `lever_accuracy` is over the decisions that a simulated
    driver leaves to the tree, with the answers that such a driver would take from it.
    """

    tree: Tree
    accuracy: float
    lever_accuracy: float
    confusion: pd.DataFrame
    leaves: int
    nodes: int


@dataclass(frozen=True)
class TreeFit:
    """`tree` is the one for the model, and `reason` says why. Too few cases give no candidates."""

    tree: Tree
    chosen: Literal["full", "small", "published"]
    reason: str
    cases: int
    rides: int
    full: Candidate | None = None
    small: Candidate | None = None


def fit_trees(
    tables: Mapping[Situation, pd.DataFrame], choose: Choose = "auto"
) -> dict[Situation, TreeFit]:
    """Fit a full tree and one on the current action alone to each of the decision tables."""
    if choose not in get_args(Choose):
        raise InputError(f"there is no choice of trees {choose!r}; choose auto, full or small")
    published = load_model().trees
    return {
        situation: _fit(situation, tables.get(situation), published[situation], choose)
        for situation in SITUATIONS
    }


def agreement(one: Tree, other: Tree, table: pd.DataFrame, situation: Situation) -> float:
    """The share of a table's rows for which two trees give a driver the same lever. NaN if none."""
    same = levers(one.root, table, situation) == levers(other.root, table, situation)
    return float(same.mean()) if len(table) else np.nan


def _fit(
    situation: Situation, table: pd.DataFrame | None, published: Tree, choose: Choose
) -> TreeFit:
    if table is None or table.empty:
        return TreeFit(published, "published", "No log holds this situation.", 0, 0)
    if situation != "higher_speed":  # elsewhere the ATP leaves a driver no choice but to act
        table = table[table["choice"] != "nothing"]
    asked = table["choice"].isin(_answers(situation)).to_numpy()
    cases, rides = len(table), table["log"].nunique()
    if asked.sum() < LEAST_DECISIONS or rides < 2:
        reason = (
            f"A tree needs {LEAST_DECISIONS} decisions and 2 rides, "
            f"and the logs hold {asked.sum()} and {rides}."
        )
        return TreeFit(published, "published", reason, cases, rides)
    full, full_right = _candidate(situation, SITUATION_ATTRIBUTES[situation], table, published.root)
    small, small_right = _candidate(situation, ("current_action",), table, published.root)
    gain, least = _gain((full_right - small_right)[asked], table["log"].to_numpy()[asked])
    clear = gain >= LEAST_GAIN and least > 0.0
    use_full = clear if choose == "auto" else choose == "full"
    reason = (
        f"On held-out rides the full tree gets {full.lever_accuracy:.1%} of the levers right and "
        f"the small one {small.lever_accuracy:.1%}, so the full tree is "
        f"{'' if clear else 'not '}clearly better."
    )
    if choose != "auto":
        reason = f"The {choose} tree was asked for. {reason}"
    tree = replace((full if use_full else small).tree, note=reason)
    return TreeFit(tree, "full" if use_full else "small", reason, cases, rides, full, small)


def _answers(situation: Situation) -> tuple[str, ...]:
    return ("traction", "coast") if situation == "higher_speed" else ("traction", "coast", "brake")


def _candidate(
    situation: Situation, attributes: tuple[str, ...], table: pd.DataFrame, published: Node
) -> tuple[Candidate, NDArray[np.float64]]:
    """Also gives, per row, whether the lever was right while its ride was held out."""
    predicted, lever = np.empty(len(table), object), np.empty(len(table), object)
    rides = pd.factorize(table["log"])[0]
    for fitted, held_out in GroupKFold(min(FOLDS, rides.max() + 1)).split(table, groups=rides):
        root = grow_tree(table.iloc[fitted], attributes, situation, published)
        predicted[held_out] = choices(root, table.iloc[held_out])
        lever[held_out] = levers(root, table.iloc[held_out], situation)
    actual = table["choice"].to_numpy(object)
    shown = [choice for choice in CHOICES if choice != "nothing" or situation == "higher_speed"]
    confusion = pd.crosstab(actual, predicted, rownames=["actual"], colnames=["predicted"])
    root = grow_tree(table, attributes, situation, published)
    accuracy, nodes = float(np.mean(predicted == actual)), list(nodes_of(root))
    candidate = Candidate(
        tree=Tree(origin="fitted", n=len(table), root=root, accuracy=round(accuracy, 4)),
        accuracy=accuracy,
        lever_accuracy=float(np.mean((lever == actual)[np.isin(actual, _answers(situation))])),
        confusion=confusion.reindex(index=shown, columns=shown, fill_value=0),
        leaves=sum(node.attribute is None for node in nodes),
        nodes=len(nodes),
    )
    return candidate, (lever == actual).astype(float)


def _gain(gains: NDArray[np.float64], rides: NDArray[np.object_]) -> tuple[float, float]:
    """The mean gain per decision and its lower confidence bound, with rides as the sample."""
    ride, mean = pd.factorize(rides)[0], float(gains.mean())
    count = ride.max() + 1
    if count < 2:
        return mean, -np.inf
    spread = np.bincount(ride, gains - mean)
    error = np.sqrt(count / (count - 1) * (spread**2).sum()) / len(gains)
    return mean, float(mean - stats.t.ppf(_CONFIDENCE, count - 1) * error)
