"""The plots of the reports, as matplotlib figures of their own."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from driver_agent.errors import InputError
from driver_lab.report.figures.simulated_paths import SimulatedPaths
from driver_lab.report.figures.speeds import draw_speeds
from driver_lab.report.figures.style import WIDE, label, plot_style
from driver_lab.report.pages.gallery import Times, tightest_trains
from driver_lab.studies.comparison import Comparison
from driver_lab.studies.comparison.matching import Section, section_name
from driver_lab.studies.comparison.speeds import speed_bands
from driver_lab.studies.sweep import Sweep
from fitting.rides import Run
from rail_kit.phrases import listed
from rail_sim.blocking import BlockingTimes, blocking_times
from rail_sim.replications.simulation import Simulation


def plot_driving_times(
    result: Comparison | Simulation | Sweep, origin: str, destination: str
) -> Figure:
    """Violins of one section's driving times, with the planned time."""
    if isinstance(result, Comparison):
        times = Times(result.simulated, result.observed)
    else:
        times = Times({name: own[0].driving_times for name, own in _by_name(result).items()})
    section = _known((origin, destination), times.sections, "ride")
    return _titled(times.figure(section), section)


def plot_speeds(
    result: Simulation | Sweep | Mapping[str, Simulation],
    origin: str,
    destination: str,
    *,
    real_runs: Sequence[Run] = (),
) -> Figure:
    """The band of simulated speeds over one section's limits, with any real rides."""
    bands = {name: speed_bands(own) for name, own in _by_name(result).items()}
    driven = list(dict.fromkeys(section for own in bands.values() for section in own))
    if not driven:
        raise InputError("this diagram needs trajectories: simulate with `trajectories=N`")
    section = _known((origin, destination), driven, "trajectory")
    return _titled(draw_speeds(section, bands, real_runs, legend=True), section)


def plot_time_distance(simulation: Simulation, trains: Sequence[str] = ()) -> Figure:
    """The paths of the named trains, or of the first few, with their bands.

    On a network it runs along the first one's way, and has the other trains there in grey.
    """
    paths = SimulatedPaths(simulation)
    return paths.time_distance(trains or paths.first_trains())(WIDE)


def plot_stairway(
    simulation: Simulation, trains: Sequence[str] = (), *, blocking: BlockingTimes | None = None
) -> Figure:
    """The blocking times of the named trains, or of the tightest pair, with their bands."""
    blocking = blocking or blocking_times(simulation)
    paths = SimulatedPaths(simulation)
    return paths.stairway(blocking.blocks, trains or tightest_trains(simulation, blocking))(WIDE)


def _by_name(result: Simulation | Sweep | Mapping[str, Simulation]) -> dict[str, list[Simulation]]:
    if isinstance(result, Simulation):
        return {result.driver: [result]}
    named = result.simulations if isinstance(result, Sweep) else result
    return {name: [simulation] for name, simulation in named.items()}


def _known(section: Section, known: Sequence[Section], what: str) -> Section:
    if section not in known:
        choices = listed([section_name(each) for each in known], last="or")
        raise InputError(f"there is no {what} on {section_name(section)}; choose {choices}")
    return section


@plot_style()
def _titled(figure: Figure, section: Section) -> Figure:
    figure.set_layout_engine("constrained")
    figure.set_figheight(figure.get_figheight() + 0.25)
    figure.suptitle(section_name((label(section[0], 20), label(section[1], 20))), weight="bold")
    return figure
