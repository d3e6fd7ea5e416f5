"""How large an input may be. `docs/reference/limits.md` states each of these."""

from driver_agent.errors import InputError

MIB = 1 << 20

FILE_BYTES = 256 * MIB  # after unpacking
COLUMNS = 1000

TRAINS = 1_000_000  # in a scenario
CALLS = 5_000_000  # of all its trains together
SIGNALS = 100_000
REPLICATIONS = 10_000_000
SIMULATED_RIDES = 50_000_000  # over all replications and variants
VARIANTS = 10_000
JOBS = 512


def at_most(count: float, limit: int, what: str, advice: str = "") -> None:
    """`what` is a plural, and may begin with the place."""
    if count > limit:
        place, colon, things = what.rpartition(": ")
        message = f"{place}{colon}{count:,.0f} {things} are more than the limit of {limit:,}"
        raise InputError(f"{message}; {advice}" if advice else message)
