"""How large an input may be. `docs/reference/limits.md` states each of these."""

from driver_agent.errors import InputError

MIB = 1 << 20

FILE_BYTES = 256 * MIB  # after unpacking
TIMES_BYTES = 1024 * MIB  # a table of driving times, which is read as a stream
JSON_BYTES = 64 * MIB  # one document, which is parsed whole
FIT_BYTES = 32 * MIB
LINE_FILE_BYTES = 16 * MIB  # a line to import
MAP_BYTES = 1024 * MIB  # an OpenStreetMap file, which is read as a stream
MAP_POINTS = 500_000  # of its railways
IMPORTED_KM = 50_000  # of track in a network to import
FEED_BYTES = 4096 * MIB  # one table of a GTFS feed, which is read as a stream
FEED_ROWS = 50_000_000
ROW_BYTES = MIB
ARCHIVE_FILES = 10_000
ARCHIVE_BYTES = 4096 * MIB  # all logs in it, unpacked
WORKBOOK_MEMORY = 2048 * MIB
COLUMNS = 1000
ROWS = 5_000_000
FIXES = 2_000_000  # in one log
RECORDED_LINES = 1000  # that the rides of recorders fall into

TRAINS = 1_000_000  # in a scenario
CALLS = 5_000_000  # of all its trains together
SIGNALS = 100_000
TRACKS = 200_000
TRACKS_AT_NODE = 100
REPLICATIONS = 10_000_000
SIMULATED_RIDES = 50_000_000  # over all replications and variants
VARIANTS = 10_000
JOBS = 512

CREW_ROWS = 1_000_000  # of a timetable for crews, or of a duty table
DUTIES = 20_000
TASKS = 150_000
RELIEF_STATIONS = 1000

ORDERS = 10_000  # for extra trains
AGENT_ROWS = 100_000  # of the areas, norms or track subscriptions that go with them
PLANNED_TRAINS = 50_000  # in a timetable that a train is fitted into
REPLANNED_SECONDS = 86_400  # the greatest delay of a late train

LINES = 500  # that are dispatched
FLEET = 2000  # trains on them, and drivers in a shift
DISPATCHED_HOURS = 2400
DISPATCHED_TRIPS = 5_000_000  # over all replications


def too_large(path: object, limit: int) -> InputError:
    return InputError(f"{path}: it holds more than the limit of {limit / MIB:,g} MiB; split it")


def within(value: float, least: int, most: int, what: str) -> None:
    if not least <= value <= most:
        raise InputError(f"{what} must be from {least} to {most:,}, and is {value:g}")


def at_most(count: float, limit: int, what: str, advice: str = "") -> None:
    """`what` is a plural, and may begin with the place."""
    if count > limit:
        place, colon, things = what.rpartition(": ")
        message = f"{place}{colon}{count:,.0f} {things} are more than the limit of {limit:,}"
        raise InputError(f"{message}; {advice}" if advice else message)
