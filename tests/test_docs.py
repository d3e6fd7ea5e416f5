"""The manual's examples run, its links lead somewhere, and its references are complete."""

import ast
import importlib
import re
import shlex
import shutil
from pathlib import Path

import msgspec
import pytest
from commands import driver_agent
from typer.main import get_command

from driver_agent import Settings, load_model
from driver_agent.documents import MOST_DOCUMENT_BYTES
from driver_lab import NetworkScenario, Scenario
from driver_lab.cli import app
from rail_kit import limits

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|console|toml file=\S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_EXAMPLES = [page for page in PAGES if BLOCK.search(page.read_text())]


def page_named(name):
    return (ROOT / "docs" / "reference" / name).read_text()


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    if page.name == "sumo.md":
        pytest.importorskip("libsumo", reason="needs the extra `sumo`")
    if page.name == "c-library.md" and not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    for folder in ("examples", "logs", "models"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for kind, text in BLOCK.findall(page.read_text()):
        if kind == "python":
            exec(compile(text, page.name, "exec"), names)
        elif kind == "console":
            for command in re.findall(r"^\$ driver-agent (.*)", text, re.MULTILINE):
                done = driver_agent(*shlex.split(command, comments=True))
                assert done.status == 0, done.err
        else:
            Path(kind.removeprefix("toml file=")).write_text(text)


def test_the_examples_import_only_what_is_public():
    sources = [path.read_text() for path in (ROOT / "examples").glob("*.py")]
    sources += [
        t for page in PAGES for kind, t in BLOCK.findall(page.read_text()) if kind == "python"
    ]
    private = []
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("driver_", "fitting")):
            public = getattr(importlib.import_module(node.module), "__all__", [])
            listed = f"`{node.module}`" in page_named("api.md")
            private += [
                f"{node.module}.{a.name}" for a in node.names if not (listed and a.name in public)
            ]
    assert private == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in readme] == []


def test_every_parameter_and_setting_is_tied_to_the_thesis():
    model, page = load_model(), page_named("driver-model.md")
    names = [*model.distributions, *model.regressions, *model.constants, *model.trees]
    assert [name for name in [*names, *Settings.__struct_fields__] if f"`{name}`" not in page] == []


def test_every_key_of_a_scenario_is_explained():
    tables = [msgspec.json.schema(kind)["$defs"].values() for kind in (Scenario, NetworkScenario)]
    keys = {key for own in tables for table in own for key in table["properties"]}
    pages = page_named("scenario.md") + page_named("network.md")
    assert {key for key in keys if f"`{key}`" not in pages} == set()


def test_every_command_and_option_is_explained():
    page = page_named("commands.md")
    for name, command in get_command(app).commands.items():
        row = next(line for line in page.splitlines() if line.startswith(f"| `{name} "))
        flags = [flag for each in command.params for flag in each.opts if flag.startswith("--")]
        assert [flag for flag in flags if flag not in row] == [], name


def test_every_limit_is_stated():
    figures = {name: value for name, value in vars(limits).items() if name.isupper()}
    figures["DOCUMENT_BYTES"] = MOST_DOCUMENT_BYTES
    for name, value in figures.items():
        sized = name.endswith(("MIB", "BYTES", "MEMORY"))
        assert f" {value >> 20:,} MiB" * sized + f" {value:,}" * (not sized) in page_named(
            "limits.md"
        )
