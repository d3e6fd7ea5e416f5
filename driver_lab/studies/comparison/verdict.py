"""A comparison in plain words and a short table, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence

from driver_lab.studies.comparison.bootstrap import LEAST_JOURNEYS
from driver_lab.studies.comparison.matching import Section, section_name
from driver_lab.studies.comparison.result import ENOUGH_RIDES, Comparison
from driver_lab.studies.comparison.section import LANDMARKS
from rail_kit.phrases import Table, counted, listed, seconds

_NAMED = 3  # sections that a sentence names


def closest(comparison: Comparison) -> str:
    """By CRPS, which a driver can win only by getting both the level and the spread right."""
    return str(comparison.overall["crps_s"].idxmin())


def finding(comparison: Comparison) -> str:
    best = closest(comparison)
    rides = counted(len(comparison.observed), "observed ride")
    scores = comparison.overall.loc[best]
    if len(comparison.overall) == 1:
        miss = seconds(scores["mae_s"])
        return f"The driving times of “{best}” miss the {rides} by {miss} on average."
    crps = f"with a CRPS of {scores['crps_s']:,.1f} s"
    return f"“{best}” comes closest to the {rides}, {crps}{_verdict(comparison, best)}."


def _verdict(comparison: Comparison, best: str) -> str:
    if comparison.journeys < LEAST_JOURNEYS:
        return f", but with {counted(comparison.journeys, 'journey')} its lead may be chance"
    pairs = comparison.differences
    pairs = pairs[(pairs["measure"] == "crps_s") & (pairs["better"] == best)]
    beaten, level = (
        [f"“{name}”" for name in pairs.loc[pairs["clear"] == clear, "worse"]]
        for clear in (True, False)
    )
    sure = f"; it clearly beats {listed(beaten)}" if beaten else ""
    return sure + (f", but its lead over {listed(level)} may be chance" if level else "")


def explanation(comparison: Comparison) -> str:
    """How the closest driver errs."""
    best = closest(comparison)
    scores = comparison.overall.loc[best]
    bias, mean = scores["bias_s"], comparison.observed["driving_time_s"].mean()
    lean = f"{seconds(abs(bias))} too {'fast' if bias > 0 else 'slow'}"
    misses = comparison.overall["mae_s"]
    rival = f", that of “{misses.idxmin()}” by only {misses.min():,.1f} s"
    return (
        f"The observed rides take {seconds(mean)} on average, and “{best}” is "
        f"{lean if abs(bias) >= 0.05 else 'neither faster nor slower'}. Its median misses a ride "
        f"by {misses[best]:,.1f} s on average{rival * bool(misses.min() < misses[best] - 0.05)}. "
        f"Its band from the 5th to the 95th percentile holds {scores['coverage']:.0%} of the "
        "rides; a true band would hold 90%."
    )


def cautions(comparison: Comparison, rivals: Sequence[str] = ()) -> list[str]:
    """All that a reader should know before trusting the figures. `rivals` were not simulated."""
    return [*comparison.notes, *_shortages(comparison, rivals), *_omissions(comparison)]


def _shortages(comparison: Comparison, rivals: Sequence[str]) -> list[str]:
    sentences = []
    if comparison.journeys < LEAST_JOURNEYS:
        sentences.append(
            f"The rides come from {counted(comparison.journeys, 'journey')}; "
            f"intervals need at least {LEAST_JOURNEYS}."
        )
    if few := comparison.too_few:
        total = len(comparison.sections) // len(comparison.overall)
        which = "Every section" if len(few) == total else f"{len(few):,} of {total:,} sections"
        sentences.append(
            f"{which} {'has' if len(few) in (1, total) else 'have'} under {ENOUGH_RIDES} observed "
            "rides, too few to trust the 5th and 95th percentile or the mode."
        )
    sections = comparison.sections[~comparison.sections["driver"].isin(rivals)]
    thin = sections.loc[sections["simulated_rides"].between(2, ENOUGH_RIDES - 1), "driver"]
    if len(thin):
        sentences.append(
            f"Some sections have under {ENOUGH_RIDES} simulated rides of "
            f"{listed([f'“{name}”' for name in thin.unique()])}, which narrows a band: "
            "run more replications."
        )
    return sentences


def _omissions(comparison: Comparison) -> list[str]:
    sentences = list(comparison.skipped[:_NAMED])
    if len(comparison.skipped) > _NAMED:
        sentences.append(f"Skipped {counted(len(comparison.skipped) - _NAMED, 'more log')}.")
    if comparison.left_out:
        sentences.append(f"Left out of the observed table: {tallied(comparison.left_out)}.")
    for name, causes in comparison.simulated_left_out.items():
        sentences.append(f"Left out of “{name}”: {tallied(causes)}.")
    if comparison.observed_only:
        sentences.append(f"Observed, but not simulated: {_some(comparison.observed_only)}.")
    if comparison.simulated_only:
        sentences.append(f"Simulated, but not observed: {_some(comparison.simulated_only)}.")
    return sentences


def tallied(causes: Mapping[str, int]) -> str:
    return "; ".join(f"{count:,} {cause}" for cause, count in causes.items())


def _some(sections: Sequence[Section]) -> str:
    return listed([section_name(section) for section in sections], _NAMED)


def score_table(comparison: Comparison) -> Table:
    """A row per driver, the closest first. Times are in seconds."""
    ranked = comparison.overall.sort_values("crps_s", kind="stable")
    return ("Driver", "Miss", "CRPS", "In band", "E 5%", "E 50%", "E 95%", "E mode"), [
        (
            str(name),
            *(f"{row[key]:.1f}" for key in ("mae_s", "crps_s")),
            f"{row['coverage']:.0%}",
            *(f"{row[key]:.1f}" for key in LANDMARKS),
        )
        for name, row in ranked.iterrows()
    ]
