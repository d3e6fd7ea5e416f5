"""The page of the demo, which leads to a report from each system."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from driver_lab.report.pages.rendering import render


class Exhibit(NamedTuple):
    """`report` is a path from the page's folder."""

    question: str
    command: str
    finding: str
    report: str
    note: str


def tour_page(exhibits: Sequence[Exhibit]) -> str:
    return render("tour.html", exhibits=exhibits)


def finding_of(report: str) -> str:
    """The sentence that `base.html` puts at the top of every report."""
    return Markup(report.split('<p class="finding">', 1)[1].split("</p>", 1)[0]).striptags()
