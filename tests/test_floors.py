import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
STACK = {"numpy", "pandas", "scipy", "sklearn", "matplotlib", "joblib"}
SHOWING = {"matplotlib", "rich", "typer", "jinja2"}


def imported_by(package):
    trees = [ast.parse(path.read_text()) for path in (ROOT / package).rglob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name.split(".")[0] for name in names}


@pytest.mark.parametrize(
    ("package", "barred"),
    [
        ("driver_agent", {"fitting", "driver_lab"} | STACK | SHOWING),
        ("fitting", {"driver_lab"} | SHOWING),
    ],
)
def test_imports_run_downwards(package, barred):
    imported = imported_by(package)
    assert "msgspec" in imported
    assert imported & barred == set()


def test_help_answers_without_the_scientific_stack():
    command = [sys.executable, "-X", "importtime", "-m", "driver_lab", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert "simulate" in done.stdout
    assert loaded & STACK == set()
