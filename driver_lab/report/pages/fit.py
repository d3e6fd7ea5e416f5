"""The fit report: what was read, what was fitted and how well, and what stayed as it was."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from markupsafe import Markup

from driver_agent.model import Distribution
from driver_lab.report.figures.fits import draw_histogram, draw_regression
from driver_lab.report.figures.trees import plot_tree, rules
from driver_lab.report.pages import fit_summary
from driver_lab.report.pages.rendering import embed, number, percent, render
from driver_lab.studies.model_fit import Fitted
from fitting.distributions import DistributionFit, Method, curves
from fitting.distributions.confidence import Interval
from fitting.distributions.regressions import RegressionFit
from rail_kit.phrases import counted

_METHODS: dict[Method, str] = {"likelihood": "maximum likelihood", "ks": "minimum KS distance"}
_PARAMETERS = {
    "gamma": ("shape", "scale"),
    "weibull": ("shape", "scale"),
    "normal": ("mean", "sd"),
    "lognormal": ("mean of log", "sd of log"),
    "uniform": ("from", "to"),
}
_FEW_RUNS = 30
_Fit = TypeVar("_Fit", DistributionFit, RegressionFit)


class Card(NamedTuple):
    plot: Markup
    meaning: str
    facts: dict[str, str]
    remarks: tuple[str, ...]


def fit_report(fitted: Fitted) -> str:
    """One self-contained HTML page. The confidence intervals are computed here."""
    evidence = fitted.evidence
    dropped = sum((Counter(log.dropped) for log in fitted.logs), Counter[str]())
    read = sum(log.fixes_read for log in fitted.logs)
    return render(
        "fit.html",
        fitted=fitted,
        finding=fit_summary.finding(fitted),
        facts=_facts(fitted),
        cautions=list(_cautions(fitted)),
        changes=list(fit_summary.changes(fitted)),
        kept=list(fit_summary.kept(fitted)),
        histograms=[
            _histogram(*each)
            for each in _fitted(evidence.distributions, fitted.model.distributions)
        ],
        regressions=[
            _regression(*each) for each in _fitted(evidence.regressions, fitted.model.regressions)
        ],
        constants=list(_constants(fitted)),
        trees=[
            (name, each, embed(plot_tree(each.tree), f"The tree for {name}"), rules(each.tree))
            for name, each in fitted.trees.items()
            if each.chosen != "published"
        ],
        dropped=[(cause, number(n), percent(n / read, 1)) for cause, n in dropped.most_common()],
        logs=list(_logs(fitted)),
    )


def _fitted(fits: Mapping[str, _Fit], order: Iterable[str]) -> list[tuple[str, _Fit]]:
    return [(name, fits[name]) for name in order if name in fits and fits[name].fallback is None]


def _facts(fitted: Fitted) -> dict[str, str]:
    sources = {run.source for run in fitted.evidence.measured}
    formats = Counter(log.format for log in fitted.logs)
    drivers = {source.driver for source in sources if source.driver}
    facts = {
        "Logs": ", ".join(f"{count:,} ({name})" for name, count in formats.items()),
        "Rides": number(len(sources)),
        "Drivers": number(len(drivers)) if drivers else "not named; each ride counts as one",
        "Line and train": fitted.line,
        "Method": _METHODS[fitted.method],
    }
    return {name: fact for name, fact in facts.items() if fact}


def _cautions(fitted: Fitted) -> Iterator[str]:
    yield from fitted.cautions
    if fitted.model.constants != fitted.evidence.model.constants:
        yield (
            "The parameters marked as calibrated were then tuned so that agent's driving times "
            "match the GPS rides'. Their histograms show them before that."
        )
    if len(fitted.evidence.measured) < _FEW_RUNS:
        yield "With so few runs, the model still leans on the published one."


def _with(value: float, interval: Interval, size: float) -> str:
    low, high = (fit_summary.figure(end, size) for end in interval)
    ends = f" ({low} to {high})" if interval.low <= interval.high else ""
    return fit_summary.figure(value, size) + ends


def _histogram(name: str, fit: DistributionFit) -> Card:
    fitted, intervals = fit.distribution, fit.intervals()
    mean, sd = curves.moments(fitted)
    other: Method = "ks" if fit.method == "likelihood" else "likelihood"
    rival = fit.refitted(other)
    facts = {
        "Sample": f"{fitted.n:,} from {counted(len(set(fit.sample.rides.tolist())), 'ride')}",
        "KS distance": f"{fitted.ks:.3f}",
        "Mean": _with(mean, intervals["mean"], sd),
        "Standard deviation": _with(sd, intervals["sd"], sd),
        "Drawn as": _formula(fitted),
    }
    labels = _PARAMETERS[fitted.family]
    for label, value, key in zip(labels, fitted.parameters, ("first", "second"), strict=True):
        facts[f"x: {label}"] = _with(value, intervals[key], abs(value) / 10)
    first, second = rival.parameters
    facts[f"By {_METHODS[other]}"] = f"{first:.3g} and {second:.3g}, KS {rival.ks:.3f}"
    unmeasured = " (not measured)" * (fitted.personal == fit.prior.personal > 0)
    facts["Variance between drivers"] = percent(fitted.personal) + unmeasured
    plot = embed(draw_histogram(name, fit), f"Histogram of {name}, with the fitted curve")
    return Card(plot, fit_summary.MEANINGS.get(name, fit.prior.note), facts, fit.remarks)


def _formula(fitted: Distribution) -> str:
    times = "x" if abs(fitted.scale) == 1.0 else f"{abs(fitted.scale):.4g} x"
    sign = "-" if fitted.scale < 0 else "+"
    value = f"{fitted.shift:.4g} {sign} {times}" if fitted.shift or fitted.scale < 0 else times
    low = "" if fitted.low is None else f", from {fitted.low:.3g}"
    high = "" if fitted.high is None else f"{' to' if low else ', up to'} {fitted.high:.3g}"
    return f"{value}{low}{high}; x is {fitted.family}"


def _regression(name: str, fit: RegressionFit) -> Card:
    fitted, intervals = fit.regression, fit.intervals()
    facts = {
        "Sample": f"{fitted.n:,} from {counted(len(set(fit.rides.tolist())), 'ride')}",
        "R²": number(fitted.r2, 3),
        "Form": "a x + b" if fitted.form == "linear" else "a x^b",
        "a": _with(fitted.a, intervals["a"], abs(fitted.a) / 20),
        "b": _with(fitted.b, intervals["b"], abs(fitted.b) / 20),
    }
    plot = embed(draw_regression(name, fit), f"The points of {name}, with the fitted curve")
    return Card(plot, fit_summary.MEANINGS.get(name, fit.prior.note), facts, fit.remarks)


def _constants(fitted: Fitted) -> Iterator[tuple[str, ...]]:
    for name, fit in fitted.evidence.constants.items():
        constant = fit.constant
        value = _with(constant.value, fit.interval(), 0.1 if constant.unit == "share" else 1.0)
        yield name, constant.note, constant.unit, number(constant.n), value


def _logs(fitted: Fitted) -> Iterator[tuple[str, ...]]:
    for log in fitted.logs:
        causes = "; ".join(f"{cause}: {count:,}" for cause, count in log.dropped.items())
        figures = (number(each) for each in (log.rides, log.fixes_read, log.fixes_kept))
        yield log.log, log.format, causes, " ".join(log.notes), *figures
