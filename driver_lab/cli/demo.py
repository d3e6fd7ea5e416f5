"""`driver-agent demo`."""

import io
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from driver_lab.cli.study import check_folder, publish
from driver_lab.cli.terminal import progress_bars, say
from driver_lab.shipped import FOLDERS, shipped, shipped_files

if TYPE_CHECKING:
    from driver_lab.report.pages.tour import Exhibit

_SYNTHETIC = "These logs are synthetic: agent drove them, so its score here proves nothing."
_CAST = "“agent” is the fitted driver, and “history” predicts a ride by the section's other rides."
_STUDY = "How well does a fitted driver predict rides that it never saw?"
_FOLDS, _REPLICATIONS = 3, 20
_COMMANDS = {
    "Does the timetable hold with human drivers?": (
        "simulate examples/venlo-breda.toml --replications 5 --report --out venlo-breda"
    ),
    "Where does delay arise on a network?": (
        "simulate examples/passing-loop.toml --replications 5 --report --out network"
    ),
    "What service can we keep up without a timetable?": (
        "dispatch examples/utrecht.toml --hours 2 --report --out dispatch"
    ),
    "When can an extra train run?": (
        "request examples/requests/railway.toml examples/requests/orders.csv --out request"
    ),
    "A train is late. Should the others wait?": (
        "replan examples/den-helder.toml --train north-1 --until 1080 --out replan"
    ),
    "A line closes. Who drives which train now?": (
        "reschedule examples/crews/duties.csv --timetable examples/crews/timetable.csv"
        " --now 11:00 --close Birch Cedar 11:00 12:00 --out reschedule"
    ),
}


def command(
    context: Context,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")] = Path("demo"),
) -> None:
    """Run the examples: a small report from each system, and one page that links them."""
    from driver_lab.report.pages.tour import tour_page
    from rail_kit.output import check_results, write_files

    index = out / "index.html"
    check_folder(out)
    check_results([index])
    # Who installed a wheel has no other copy of the files that the manual's commands name.
    write_files({out / name: content for name, content in shipped_files()})
    say(f"1. {_STUDY}\n{_SYNTHETIC}")
    exhibits = [_study(out)]
    for number, (question, line) in enumerate(_COMMANDS.items(), 2):
        say(f"\n{number}. {question}\n$ driver-agent {line}")
        exhibits.append(_run(context, question, line, out))
        say(exhibits[-1].finding)
    write_files({index: tour_page(exhibits)})
    say(f"\nThese commands run as they are in {out}, which has a copy of the examples.")
    say(f"Open {index}")


def _study(out: Path) -> "Exhibit":
    """Not run as a command, since its report must say that the logs are synthetic."""
    from driver_lab.studies.study import study

    with progress_bars() as progress:
        done = study(
            shipped("logs") / "gps",
            stations=shipped("examples") / "stations.csv",
            folds=_FOLDS,
            replications=_REPLICATIONS,
            progress=progress,
        )
    publish(done, out, (_SYNTHETIC,))
    options = f"--stations examples/stations.csv --folds {_FOLDS} --replications {_REPLICATIONS}"
    line = f"study logs/gps {options} --out study"
    return _exhibit(_STUDY, line, out, "report.html", f"{_CAST} {_SYNTHETIC}")


def _run(context: Context, question: str, line: str, out: Path) -> "Exhibit":
    """As if it were typed in `out`. It ends with the name of its own folder."""
    *words, folder = line.split()
    words = [str(out.absolute() / word) if word.startswith(FOLDERS) else word for word in words]
    with redirect_stdout(io.StringIO()):
        status = context.find_root().command.main(
            [*words, str(out / folder)], standalone_mode=False
        )
    if status:  # Ctrl-C comes back as a status
        context.exit(status)
    return _exhibit(question, line, out, f"{folder}/report.html")


def _exhibit(question: str, line: str, out: Path, report: str, note: str = "") -> "Exhibit":
    from driver_lab.report.pages.tour import Exhibit, finding_of

    finding = finding_of((out / report).read_text(encoding="utf-8"))
    return Exhibit(question, f"driver-agent {line}", finding, report, note)
