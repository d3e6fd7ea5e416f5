"""Fills a template, and puts figures into it, to give one file that works offline."""

import base64
import hashlib
import io
import math
import re
import warnings
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import NamedTuple

import jinja2
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from driver_lab.report.figures.style import plot_style

_PIXELS = 100  # per inch of a figure, at its natural size
_LEAST_SCALE = 0.72  # a figure that would have to shrink further scrolls instead


class Script(NamedTuple):
    """A page runs no script but the one whose `digest` it names."""

    text: Markup
    digest: Markup


def script(name: str) -> Script:
    """A file of `templates/`."""
    text = files("driver_lab.report").joinpath(f"templates/{name}").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
    return Script(Markup(text), Markup(f"sha256-{digest}"))


def render(template: str, **context: object) -> str:
    """Fill a file of `templates/`. Everything but an embedded figure is escaped."""
    page = _environment().get_template(template).render(version=version("driver-agent"), **context)
    # A file name that is not UTF-8 holds surrogates, which cannot be written.
    return page.encode(errors="replace").decode()


def embed(figure: Figure, description: str) -> Markup:
    """A figure as inline SVG. `description` is read out to those who cannot see it."""
    text = io.StringIO()
    with plot_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(text, format="svg", metadata=dict.fromkeys(["Date", "Creator"]))
    box, body = _slim(text.getvalue())
    width = figure.get_figwidth() * _PIXELS
    return Markup(
        f'<div class="plot"><svg role="img" aria-label="{escape(description)}" viewBox="{box}" '
        f'style="min-width:{_LEAST_SCALE * width:.0f}px;max-width:{1.25 * width:.0f}px">'
        f"{body}</div>"
    )


def _slim(svg: str) -> tuple[str, str]:
    """The view box and the content, less what would clash between pictures or only adds bytes."""
    opening = re.search(r'<svg [^>]*viewBox="([^"]*)"[^>]*>', svg)
    assert opening is not None
    body = re.sub(r"<(metadata|style)\b.*?</\1>", "", svg[opening.end() :], flags=re.DOTALL)
    return opening[1], re.sub(r">\s+<", "><", re.sub(r"<[^>]+>", _slim_tag, body))


def _slim_tag(match: re.Match[str]) -> str:
    tag = re.sub(r'^<g id="[^"]*"', "<g", match[0])
    if tag.startswith("<text"):
        return re.sub(r"'DejaVu Sans'[^;\"]*", "Arial, sans-serif", tag)
    if tag.startswith("<path") and "transform=" not in tag:
        return re.sub(r"(\.\d\d)\d+", r"\1", " ".join(tag.split()))
    return tag


def number(value: float | None, digits: int = 0, signed: bool = False) -> str:
    """With a true minus sign, no sign on zero, and a dash for what is unknown."""
    if value is None or not math.isfinite(value):
        return "\N{EN DASH}"
    sign = "+" if signed and round(value, digits) else ""
    return f"{value:{sign}z,.{digits}f}".replace("-", "\N{MINUS SIGN}")


def bracketed(value: str, low: str, high: str) -> str:
    """A figure with its interval, if it has one. A line may break only between the two."""
    interval = f"({low} to {high})".replace(" ", "\N{NO-BREAK SPACE}")
    return value if low == number(None) else f"{value} {interval}"


def percent(share: float | None, digits: int = 0) -> str:
    known = share is not None and math.isfinite(share)
    return f"{share:.{digits}%}" if known else number(None)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("driver_lab.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(number=number, percent=percent, embed=embed)
    return environment
