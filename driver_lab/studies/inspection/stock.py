"""Rolling stock, and where each figure of the library comes from."""

from driver_lab.studies.inspection.findings import Inspection, Table
from rail_sim.scenario.stock import FIGURES


def inspect_library() -> Inspection:
    summary = [f"The stock library: {', '.join(FIGURES)}. A scenario's `stock` key can name each."]
    return Inspection(summary, [sources_of(name) for name in FIGURES])


def sources_of(name: str) -> Table:
    rows: list[tuple[str, ...]] = [
        (key, _written(value), "assumed" if source is None else f"sourced: {source}")
        for key, (value, source) in FIGURES[name].items()
    ]
    return Table(f"Library stock {name}", ("Key", "Value", "Origin"), rows, names=3)


def _written(value: object) -> str:
    if not isinstance(value, tuple):
        return f"{value:g}"
    if not isinstance(value[0], tuple):
        return ", ".join(map(_written, value))
    return f"{value[0][1]:g} at rest to {value[-1][1]:g}, in {len(value)} points"
