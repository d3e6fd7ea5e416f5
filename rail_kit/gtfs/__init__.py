"""The one reader of GTFS feeds: the trains of a day, with their calls, stations and times."""

from rail_kit.gtfs.feed import Day, Feed
from rail_kit.gtfs.files import is_feed
from rail_kit.gtfs.routes import Mode, Route
from rail_kit.gtfs.stops import Station, Stop
from rail_kit.gtfs.trips import Call, Trip

__all__ = ["Call", "Day", "Feed", "Mode", "Route", "Station", "Stop", "Trip", "is_feed"]
