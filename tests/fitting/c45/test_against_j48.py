import j48
import pytest
from c45 import mixed_table

from fitting import C45Classifier

pytestmark = pytest.mark.skipif(
    not (j48.INSTALLED and j48.EXAMPLES.is_dir()), reason="needs Debian's weka package"
)

SIZES = {
    "weather.nominal": (5, 8),
    "weather.numeric": (5, 8),
    "contact-lenses": (4, 7),
    "iris": (5, 9),
    "vote": (6, 11),
    "labor": (3, 5),
    "diabetes": (20, 39),
    "glass": (30, 59),
    "credit-g": (103, 140),
    "breast-cancer": (4, 6),
}


def report(frame, **parameters):
    X, y = frame.iloc[:, :-1], frame.iloc[:, -1]
    tree = C45Classifier(**parameters).fit(X, y)
    predictions = y.cat.categories.get_indexer(tree.predict(X)).tolist()
    return j48.Report(tree.get_n_leaves(), tree.get_n_nodes(), predictions)


@pytest.mark.parametrize("name", SIZES)
def test_the_tree_and_its_predictions_equal_j48s(name):
    arff = j48.EXAMPLES / f"{name}.arff"
    ours = report(j48.read_arff(arff))
    assert ours[:2] == SIZES[name]
    assert ours == j48.report(arff)


@pytest.mark.parametrize(("unknown", "confidence", "least"), [(0.0, 0.25, 2), (0.1, 0.4, 3)])
def test_so_do_large_noisy_trees_in_which_branches_are_raised(tmp_path, unknown, confidence, least):
    frame = mixed_table(3000, 0, unknown)
    j48.write_arff(frame, tmp_path / "noisy.arff")
    theirs = j48.report(tmp_path / "noisy.arff", "-C", str(confidence), "-M", str(least))
    assert theirs.nodes > 200
    assert report(frame, confidence=confidence, min_samples_leaf=least) == theirs
