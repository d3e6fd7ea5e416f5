import numpy as np
import pandas as pd
import pytest
from c45 import mixed_table
from hypothesis import given
from hypothesis import strategies as st
from sklearn.utils.estimator_checks import check_estimator

from fitting import C45Classifier
from fitting.c45.pruning import estimated_errors


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learns_estimator_checks_pass():
    results = check_estimator(C45Classifier())
    assert sum(result["status"] == "passed" for result in results) > 50


@pytest.fixture
def by_lever():
    levers = pd.Categorical(["coast"] * 6 + ["brake"] * 2, ["brake", "coast", "traction"])
    return C45Classifier().fit(pd.DataFrame({"lever": levers}), ["b"] * 6 + ["a"] * 2)


def test_a_declared_value_has_a_leaf_that_answers_as_its_parent(by_lever):
    assert (by_lever.get_n_leaves(), by_lever.get_n_nodes()) == (3, 4)
    asked = pd.DataFrame({"lever": ["brake", "traction"]})
    assert by_lever.predict_proba(asked).tolist() == [[1.0, 0.0], [0.25, 0.75]]


def test_unknown_and_undeclared_values_take_every_branch(by_lever):
    asked = pd.DataFrame({"lever": [None, "sand"]})
    assert by_lever.predict_proba(asked).tolist() == [[0.25, 0.75]] * 2


def test_categories_go_by_value_and_not_by_code(by_lever):
    asked = pd.DataFrame({"lever": pd.Categorical(["coast", "brake"], ["coast", "brake"])})
    assert by_lever.predict(asked).tolist() == ["b", "a"]


def test_other_columns_are_refused(by_lever):
    with pytest.raises(ValueError, match="feature names"):
        by_lever.predict(pd.DataFrame({"aspect": ["red"]}))


@pytest.mark.parametrize(
    "column",
    [
        ["x", "x", "x", "y", "y", "y", None],
        pd.array([True, True, True, False, False, False, None], "boolean"),
        pd.array([1, 1, 1, 2, 2, 2, None], "Int64"),
    ],
)
def test_text_booleans_and_nullable_numbers_are_taken_and_left_as_they_were(column):
    X = pd.DataFrame({"a": column, "empty": np.nan, "none": pd.Categorical([None] * 7)})
    before = X.copy()
    assert C45Classifier().fit(X, list("aaabbbb")).predict(X)[:6].tolist() == list("aaabbb")
    pd.testing.assert_frame_equal(X, before)


def test_a_threshold_is_the_largest_training_value_not_above_the_midpoint():
    tree = C45Classifier().fit([[1], [2], [3], [10], [11], [12]], list("aaabbb"))
    assert tree.predict([[3.0], [3.1]]).tolist() == ["a", "b"]


def test_a_tie_goes_to_the_class_that_was_declared_first():
    X = np.zeros((2, 1))
    assert C45Classifier().fit(X, ["b", "a"]).predict(X)[0] == "a"
    assert C45Classifier().fit(X, pd.Categorical(["b", "a"], ["b", "a"])).predict(X)[0] == "b"


def test_the_error_estimate_follows_its_formulas():
    leaves = np.array([[0, 6, 9, 5, 5.5], [0, 0, 0, 1, 0.5]], float)
    empty, six, nine, one_error, half = estimated_errors(leaves, 0.25)
    assert (empty, six, nine) == pytest.approx((0.0, 6 * 0.2063, 9 * 0.1428), abs=1e-3)
    assert one_error == pytest.approx(2.3035, abs=1e-3)
    assert half == pytest.approx((six + one_error) / 2)


@pytest.mark.parametrize(
    "parameters", [{"confidence": 0}, {"confidence": 0.6}, {"min_samples_leaf": 0}]
)
def test_impossible_parameters_are_named(parameters):
    with pytest.raises(ValueError, match=next(iter(parameters))):
        C45Classifier(**parameters).fit([[0], [1]], [0, 1])


@given(st.integers(0, 999), st.integers(1, 200), st.sampled_from([0.0, 0.1, 0.9]))
def test_the_order_of_the_rows_decides_nothing_and_no_weight_is_lost(seed, rows, unknown):
    frame = mixed_table(rows, seed, unknown)
    X, shuffled = frame.drop(columns="label"), frame.sample(frac=1, random_state=seed)
    one = C45Classifier().fit(X, frame["label"])
    other = C45Classifier().fit(shuffled[X.columns], shuffled["label"])
    assert one.predict_proba(X) == pytest.approx(other.predict_proba(X))
    assert one.predict_proba(X).sum(axis=1) == pytest.approx(1.0)
    assert one.tree_.weights[:, one.tree_.attribute < 0].sum() == pytest.approx(rows)


@pytest.mark.parametrize("order", [[False, True], [True, False]])
def test_a_categorical_boolean_class(order):
    X = pd.DataFrame({"x": range(20)})
    y = pd.Series(pd.Categorical(X["x"] > 9, categories=order))
    predicted = C45Classifier().fit(X, y).predict(X)
    assert predicted.dtype == bool
    assert list(predicted) == list(y)
