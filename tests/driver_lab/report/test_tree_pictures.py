from driver_agent.model import Node, Tree, load_model
from driver_lab.report.figures.trees import plot_tree, rules


def split(threshold, low, high):
    branches = {"<=": low, ">": high}
    return Node(weights={"brake": 9}, attribute="due_s", threshold=threshold, branches=branches)


def tree(root):
    return Tree(origin="fitted", root=root)


def test_the_published_tree_reads_as_three_rules():
    assert rules(load_model().trees["red"]) == [
        "If current action is traction: coast (131 of 135)",
        "If current action is coast: brake (216 of 270)",
        "If current action is brake: coast (131 of 135)",
    ]


def test_a_rule_has_the_tightest_bounds_and_what_a_driver_does_instead_of_nothing():
    idle = Node(weights={"nothing": 7, "brake": 2, "traction": 1})
    root = split(60.0, split(20.5, Node(weights={"brake": 4}), idle), Node(weights={}))
    assert rules(tree(root)) == [
        "If DUE ≤ 20.5 s: brake (4 of 4)",
        "If DUE ≤ 60 s and DUE > 20.5 s: nothing (7 of 10), else traction",
    ]
    assert rules(tree(Node(weights={"coast": 1}))) == ["Always: coast"]


def test_a_large_tree_is_cut_and_every_text_fits():
    root = Node(weights={"coast": 30})
    for depth in range(8):
        root = split(float(depth), root, root)
    figure = plot_tree(tree(root))
    texts = figure.axes[0].texts
    assert sum(text.get_text().endswith("… 16 rules") for text in texts) == 16
    assert all(text.get_window_extent().x1 <= figure.bbox.x1 for text in texts)
