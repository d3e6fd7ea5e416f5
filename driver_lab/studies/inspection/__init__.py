"""A model, a scenario or the stock library in readable form, with any problems."""

from pathlib import Path

from driver_agent.errors import InputError
from driver_agent.model import Model, read_model
from driver_lab.studies.inspection.findings import Inspection
from driver_lab.studies.inspection.model import inspect_model
from driver_lab.studies.inspection.scenario import inspect_scenario
from driver_lab.studies.inspection.stock import inspect_library
from rail_sim.scenario.format import AnyScenario, load_scenario

__all__ = ["Inspection", "inspect"]


def inspect(source: Model | AnyScenario | str | Path) -> Inspection:
    """`source` is a model, a scenario, a file of either, a model's name, or "stock"."""
    if isinstance(source, Model):
        return inspect_model(source)
    if isinstance(source, AnyScenario):
        return inspect_scenario(source)
    path = Path(source)
    if source == "stock" and not path.is_file():
        return inspect_library()
    if _is_model(path):
        return inspect_model(read_model(source))
    return inspect_scenario(load_scenario(path))


def _is_model(path: Path) -> bool:
    """Goes by the content, as JSON starts with a brace and TOML never does."""
    try:
        with path.open("rb") as file:
            start = file.read(4096).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    except (FileNotFoundError, IsADirectoryError):
        return True  # it may be the name of one that ships
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if not start:
        raise InputError(f"{path}: the file is empty")
    return start.startswith(b"{")
