"""C4.5 behind scikit-learn's estimator interface."""

from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from fitting.c45.growing import grow
from fitting.c45.pruning import prune
from fitting.c45.tree import LEAF, TIE
from rail_kit.arrays import Floats

_NUMBERS: dict[str, Any] = {"dtype": np.float64, "ensure_all_finite": "allow-nan"}


class C45Classifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A C4.5 decision tree, as Weka's J48 grows and prunes it.

    The categorical, text and boolean columns of a DataFrame are nominal, and all else is numeric.
    A missing value is unknown, and so is a nominal one that training did not declare.

    Parameters
    ----------
    confidence : float, default=0.25
        For pruning, above 0 and up to 0.5; a lower one prunes more. J48's `-C`.
    min_samples_leaf : float, default=2
        The least weight that two branches of every test must have. J48's `-M`.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.
    categories_ : list
        Per column the values of its branches, or None if it is numeric.
    """

    def __init__(self, *, confidence: float = 0.25, min_samples_leaf: float = 2) -> None:
        self.confidence = confidence
        self.min_samples_leaf = min_samples_leaf

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Any, y: Any) -> Self:
        """Grow and prune the tree. A categorical `y` declares the classes and their order."""
        self._check_parameters()
        categories = _categories(X)
        declared = y.dtype.categories if _is_categorical(y) else None
        if declared is not None and declared.inferred_type == "boolean" and not pd.isna(y).any():
            y = np.asarray(y, dtype=bool)  # scikit-learn would make numbers or objects of them
        X, y = validate_data(self, _coded(X, categories), y, **_NUMBERS)
        check_classification_targets(y)
        self.categories_ = categories or [None] * X.shape[1]
        self.classes_, labels = np.unique(y, return_inverse=True)
        order = pd.Index(self.classes_) if declared is None else declared
        self._rows = order.get_indexer(self.classes_)  # of each class, in the tree's weights
        data, labels = np.ascontiguousarray(X.T), self._rows[labels]
        counts = [None if each is None else len(each) for each in self.categories_]
        grown = grow(data, counts, labels, len(order), self.min_samples_leaf)
        self.tree_ = prune(grown, data, labels, self.confidence)
        return self

    def _check_parameters(self) -> None:
        confidence, least = self.confidence, self.min_samples_leaf
        if not (isinstance(confidence, Real) and 1e-12 < confidence <= 0.5):
            raise ValueError(f"confidence must be above 0 and at most 0.5, not {confidence!r}")
        if not (isinstance(least, Real) and least >= 1):
            raise ValueError(f"min_samples_leaf must be at least 1, not {least!r}")

    def predict_proba(self, X: Any) -> Floats:
        """The share of each of `classes_` in the leaves that a row reaches."""
        check_is_fitted(self)
        if not isinstance(X, pd.DataFrame) and any(c is not None for c in self.categories_):
            X = pd.DataFrame(X, columns=getattr(self, "feature_names_in_", None))
        if isinstance(X, pd.DataFrame):  # columns go by place, so their names come first
            validate_data(self, X, reset=False, skip_check_array=True)
        X = validate_data(self, _coded(X, self.categories_), reset=False, **_NUMBERS)
        return self.tree_.class_shares(np.ascontiguousarray(X.T))[:, self._rows]

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each row. A tie goes to the class that was declared first."""
        shares = self.predict_proba(X)
        tied = shares >= shares.max(axis=1, keepdims=True) - TIE
        predicted: NDArray[Any] = self.classes_[np.where(tied, self._rows, np.inf).argmin(axis=1)]
        return predicted

    def get_n_leaves(self) -> int:
        """Counts the leaves that no training case reached too, as J48 does."""
        check_is_fitted(self)
        return int((self.tree_.attribute == LEAF).sum())

    def get_n_nodes(self) -> int:
        """The leaves and the tests together: J48's "size of the tree"."""
        check_is_fitted(self)
        return len(self.tree_.attribute)


def _is_categorical(column: Any) -> bool:
    return isinstance(getattr(column, "dtype", None), pd.CategoricalDtype)


def _categories(X: Any) -> list[pd.Index | None]:
    if not isinstance(X, pd.DataFrame):
        return []
    return [
        pd.Categorical(column).categories if _is_nominal(column) else None
        for _, column in X.items()
    ]


def _is_nominal(column: pd.Series) -> bool:
    kinds = ("categorical", "string", "boolean", "mixed", "mixed-integer")
    return pd.api.types.infer_dtype(column) in kinds


def _coded(X: Any, categories: list[pd.Index | None]) -> Any:
    """With each nominal value as the number of its branch."""
    if all(values is None for values in categories):
        return X
    coded = X.copy(deep=False)
    for place, values in enumerate(categories):
        if values is not None:
            branch = values.get_indexer(X.iloc[:, place])
            coded.isetitem(place, np.where(branch < 0, np.nan, branch))
    return coded
