import datetime

import pytest
from feeds import EVERY_DAY, tables, write_feed
from hypothesis import given
from hypothesis import strategies as st

from driver_agent.errors import InputError
from rail_kit import limits
from rail_kit.gtfs import Feed, is_feed

PLACES = {"A": (0, 0), "B": (10, 0), "C": (40, 0)}
ONE = {"t": "A 08:00, B 08:10-08:11, C 08:30"}
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def day(folder, trips=ONE, **others):
    return Feed(write_feed(folder, PLACES, trips, **others)).day()


def minutes(trip):
    return [(call.station.name, call.arrival_s / 60, call.departure_s / 60) for call in trip.calls]


def test_calls_come_in_sequence_with_passes_and_interpolated_times(tmp_path):
    rows = "t,25:00:00,,C,10,0,1\nt,,,B,9,1,1\nt,,24:20:00,A,2,0,1\n"
    (trip,) = day(tmp_path, stop_times=CALLS + rows).trips
    assert minutes(trip) == [("A", 1460, 1460), ("B", 1470, 1470), ("C", 1500, 1500)]
    assert [call.stops for call in trip.calls] == [True, False, True]
    assert [call.timed for call in trip.calls] == [True, False, True]


def test_a_clock_that_starts_again_at_midnight(tmp_path):
    (trip,) = day(tmp_path, {"t": "A 23:50, B 23:59-00:01, C 00:20"}).trips
    assert minutes(trip)[1:] == [("B", 1439, 1441), ("C", 1460, 1460)]


def test_a_trip_that_makes_no_sense_is_left_out_and_named(tmp_path):
    found = day(tmp_path, ONE | {"u": "A 08:00, B 07:50", "v": "A 08:00, A 08:05"})
    assert [trip.name for trip in found.trips] == ["t"]
    assert found.left_out == {
        "u (trip u)": "its times run backwards at B",
        "v (trip v)": "it calls at fewer than two stations",
    }


def test_a_trip_with_an_unknown_route_or_service_is_not_lost_in_silence(tmp_path, caplog):
    listed = "route_id,service_id,trip_id\nr,all,t\nR,all,u\nr,All,v\n"
    assert len(Feed(write_feed(tmp_path, PLACES, ONE, trips=listed)).day().trips) == 1
    assert "left out 1 trip, since routes.txt lacks 'R'" in caplog.text
    assert "left out 1 trip, since the calendar lacks 'All'" in caplog.text


def test_frequencies_repeat_the_differences_within_a_trip(tmp_path):
    trips = day(tmp_path, frequencies=FREQUENCIES + "t,06:00:00,06:30:00,900\n" * 2).trips
    assert [(trip.name, trip.headway_s) for trip in trips] == [("t 06:00", 900), ("t 06:15", 900)]
    assert minutes(trips[1]) == [("A", 375, 375), ("B", 385, 386), ("C", 405, 405)]


def test_buses_are_left_out_and_routes_can_be_chosen(tmp_path):
    kinds = {"ICE 1": 101, "ICE 2": 2, "U": 401, "T": 900, "X": 3, "Y": 714, "Z": 110}
    others = {
        "routes": "route_id,route_type\n" + "".join(f"{r},{kind}\n" for r, kind in kinds.items()),
        "trips": "route_id,service_id,trip_id\n" + "".join(f"{r},all,{r}\n" for r in kinds),
    }
    path = write_feed(tmp_path, PLACES, dict.fromkeys(kinds, ONE["t"]))
    for name, text in (tables(PLACES, dict.fromkeys(kinds, ONE["t"])) | others).items():
        (tmp_path / f"{name}.txt").write_text(text)
    assert is_feed(path)
    assert is_feed(tmp_path)
    modes = {trip.name: trip.route.mode for trip in Feed(tmp_path).day().trips}
    assert modes == {"ICE 1": "rail", "ICE 2": "rail", "U": "metro", "T": "tram"}
    assert [trip.name for trip in Feed(tmp_path).day(routes=["ice"]).trips] == ["ICE 1", "ICE 2"]
    with pytest.raises(InputError, match="no rail route 'X'; it has 'ICE 1', "):
        Feed(tmp_path).day(routes=["X"])


def test_stops_make_a_station_by_their_parent_or_their_name(tmp_path):
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon,parent_station,platform_code\n"
        "P,Aden,52,5,,\nA,Aden bus stop,,,P,4\nB,Central,52.1,5,,\nb,Central,52.101,5,,\n"
        "C,Central,53,5,,\n"
    )
    one, two = day(tmp_path, ONE | {"u": "b 09:00, A 09:10"}, stops=stops).trips
    assert [call.station.name for call in one.calls] == ["Aden", "Central (B)", "Central (C)"]
    assert two.calls[0].station == one.calls[1].station
    assert (one.calls[0].stop.platform, one.calls[0].station.latitude) == ("4", 52)


@given(
    st.lists(st.booleans(), min_size=7, max_size=7),
    st.integers(1, 20),
    st.dictionaries(st.integers(1, 28), st.sampled_from([1, 2]), min_size=1),
)
def test_the_days_are_those_of_the_pattern_and_its_exceptions(tmp_path_factory, week, last, odd):
    def runs(n):
        weekly = 3 <= n <= last and week[datetime.date(2025, 2, n).weekday()]
        return odd[n] == 1 if n in odd else weekly

    pattern = f"all,{','.join(str(int(each)) for each in week)},20250203,202502{last:02}\n"
    dates = "".join(f"all,202502{n:02},{kind}\n" for n, kind in odd.items())
    others = {
        "calendar": EVERY_DAY.splitlines(keepends=True)[0] + pattern,
        "calendar_dates": "service_id,date,exception_type\n" + dates,
    }
    feed = Feed(write_feed(tmp_path_factory.mktemp("feed"), PLACES, ONE, **others))
    for n in (3, last, last + 1, *list(odd)[:2]):
        if runs(n):
            assert len(feed.day(f"2025-02-{n:02}").trips) == 1
            assert feed.day().date.day == min(filter(runs, range(1, 29)))
        else:
            with pytest.raises(InputError, match=r"no train runs|no day on which"):
                feed.day(f"2025-02-{n:02}")


def test_dates_may_stand_alone_and_an_optional_table_may_be_empty(tmp_path):
    dates = "service_id,date,exception_type\nall,20250301,1\n"
    found = day(tmp_path, calendar=None, calendar_dates=dates, frequencies=FREQUENCIES, shapes="")
    assert (str(found.date), len(found.trips)) == ("2025-03-01", 1)


@pytest.mark.parametrize(
    ("others", "cause"),
    [
        ({"calendar": None}, "neither calendar.txt nor calendar_dates.txt"),
        ({"routes": "route_id,route_type\nr,3\n"}, "no route of trains, metros or trams"),
        ({"stop_times": CALLS + "t,8h,8h,A,1,,\n"}, "line 2, column 'arrival_time': '8h' is not"),
        ({"stop_times": CALLS + "t,8:00,8:00,Q,1,,\n"}, "'Q' is not in stops.txt"),
        ({"frequencies": FREQUENCIES + "t,6:00,7:00,0\n"}, "'0' is less than a second"),
        ({"frequencies": FREQUENCIES + "t,0:00,999:00,1\n"}, f"limit of {limits.TRAINS:,}"),
    ],
)
def test_a_bad_feed_is_refused_with_its_cause(tmp_path, others, cause):
    with pytest.raises(InputError, match=cause):
        day(tmp_path, **others)


def test_a_real_feed(shared_data):
    feed = Feed(shared_data / "timetables/caltrain-2024.zip")
    assert (len(feed.day().trips), len(feed.day("2024-09-21").trips)) == (112, 66)
    assert feed.shapes({"p_1438273"})["p_1438273"][0] == pytest.approx([37.311684, -121.883848])
