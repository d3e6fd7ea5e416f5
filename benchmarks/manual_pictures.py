"""Draws pictures of the manual from the shipped examples, with the reports' own figures.

python benchmarks/manual_pictures.py [NAME...]
"""

import io
import sys
from functools import cache
from pathlib import Path

from msgspec.structs import replace
from PIL import Image

from driver_agent import DRIVERS
from driver_lab import fit, import_scenario, load_scenario, report, simulate, study, sweep
from driver_lab.report.figures.fits import draw_histogram
from driver_lab.report.figures.line_profile import draw_line_profile
from driver_lab.report.figures.route_map import draw_map
from driver_lab.report.figures.style import plot_style
from driver_lab.scenario import Check, Habit, RandomTime

ROOT = Path(__file__).parent.parent
EXAMPLES, LOGS = ROOT / "examples", ROOT / "logs"
SECTION = "Middle Shoal", "Tail End"
WIDTH = 7.5  # inches
COLOURS = 64


@cache
def studied():
    return study(LOGS / "gps", stations=EXAMPLES / "stations.csv", folds=3, replications=20)


@cache
def fitted():
    return fit(LOGS / "matrics")


def headline():
    done = studied()
    runs = {name: done.simulations[name][0] for name in DRIVERS}
    return [*comparison(), report.plot_speeds(runs, *SECTION, real_runs=done.runs)]


def comparison():
    return [report.plot_driving_times(studied().comparison, *SECTION)]


def gps_logs():
    done = studied()
    return [draw_map(done.reading.rides, done.runs, done.scenarios, 4.4)]


def survey():
    return [draw_line_profile(studied().scenarios[0], studied().runs, WIDTH)]


def checks_and_habits():
    """The check and the first habit of the guide."""
    red_for = RandomTime(distribution="lognormal", mean_s=90, sd_s=40)
    scenario = replace(
        load_scenario(LOGS / "line.toml"),
        checks=(Check(position_m=5000, share=0.2, red_for=red_for),),
        habits=(Habit(from_m=11_000, to_m=12_000, pace=0.6),),
    )
    run = simulate(scenario, **_kept(60))
    return [report.plot_speeds(run, *each) for each in (("Outer Well", "Middle Shoal"), SECTION)]


def fitting():
    names = ("stop_onset_due_s", "stop_first_end_kmh")
    return [draw_histogram(name, fitted().evidence.distributions[name]) for name in names]


def matrics_logs():
    return [report.plot_tree(fitted().trees["planned_stop"].tree)]


def experiments():
    variants = {f"{speed} km/h": {"settings.top_speed_kmh": speed} for speed in (120, 100)}
    result = sweep(LOGS / "line.toml", variants, replications=20)
    return [report.plot_driving_times(result, *SECTION), report.plot_speeds(result, *SECTION)]


def blocking_times():
    return [report.plot_stairway(simulate(EXAMPLES / "congested.toml", **_kept(3)))]


def importing():
    scenario = import_scenario(EXAMPLES / "made-up-feed", hours="7-9").scenario
    return [report.plot_time_distance(simulate(scenario, **_kept(5)))]


def sumo():
    path = EXAMPLES / "venlo-breda.toml"
    runs = {host: simulate(path, host=host, **_kept(1)) for host in ("builtin", "sumo")}
    return [report.plot_speeds(runs, "Deurne", "Helmond")]


def _kept(count):
    return {"replications": count, "trajectories": count}


PICTURES = {
    "report": headline,
    "gps-logs": gps_logs,
    "survey": survey,
    "checks-and-habits": checks_and_habits,
    "fitting": fitting,
    "matrics-logs": matrics_logs,
    "comparison": comparison,
    "experiments": experiments,
    "blocking-times": blocking_times,
    "importing": importing,
    "sumo": sumo,
}


@plot_style()
def save(figures, path):
    """Side by side, in few colours, which keeps the file small."""
    images = []
    for figure in figures:
        figure.savefig(drawn := io.BytesIO(), format="png", dpi=100)
        images.append(Image.open(drawn))
    size = sum(each.width for each in images), max(each.height for each in images)
    sheet, left = Image.new("RGB", size, "white"), 0
    for image in images:
        sheet.paste(image, (left, 0))
        left += image.width
    sheet.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(path, optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        save(PICTURES[name](), ROOT / "docs" / "pictures" / f"{name}.png")
