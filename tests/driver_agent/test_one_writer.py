import ast
from pathlib import Path

import driver_agent

KNOWN = {"beliefs", "controls", "host", "journey", "limits", "lookout", "slopes", "stock"}


def outside_writes(source):
    nodes = ast.walk(ast.parse(source))
    written = [n for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)]
    return [
        ast.unparse(n) for n in written if ast.unparse(n.value).split(".")[-1].strip("_") in KNOWN
    ]


def test_only_its_own_class_changes_a_belief():
    assert outside_writes("self.lever = self._beliefs.speed = 0") == ["self._beliefs.speed"]
    sources = [path.read_text() for path in Path(driver_agent.__file__).parent.rglob("*.py")]
    assert [write for source in sources for write in outside_writes(source)] == []
