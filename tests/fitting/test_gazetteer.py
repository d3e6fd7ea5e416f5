import zipfile

import pytest

from driver_agent.errors import InputError
from fitting.places.gazetteer import named, read_stations
from fitting.places.stations import Station

FEED = {
    "stops.txt": "\ufeffstop_id,stop_name,stop_lat,stop_lon,parent_station\n"
    "c,Centraal,52.0005,5.0,\n1,Centraal platform 1,52.001,5.0,c\n"
    "b,Bus stop,52.0,5.0,\n2,NA,52.02,5.0,\nn,A stair,,,c\n",
    "routes.txt": "route_id,route_type\ntrain,106\nbus,3\n",
    "trips.txt": "route_id,trip_id\ntrain,t\nbus,u\n",
    "stop_times.txt": "trip_id,stop_id\nt,1\nt,2\nu,b\n",
}


def zipped(folder, files, inside=""):
    with zipfile.ZipFile(folder / "feed.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(inside + name, text)
    return folder / "feed.zip"


@pytest.mark.parametrize("kind", ["zip", "zipped folder", "folder"])
def test_a_feed_gives_the_stations_that_trains_serve(tmp_path, kind):
    for name, text in FEED.items():
        (tmp_path / name).write_text(text)
    source = tmp_path if kind == "folder" else zipped(tmp_path, FEED, "gtfs/" * (kind != "zip"))
    assert read_stations(source) == [Station("Centraal", 52.001, 5.0), Station("NA", 52.02, 5.0)]


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    text = "Station;Name;Breitengrad;Längengrad\nMS;Münster \x07Hbf;51,9566;7,6357\nX;Nowhere;;\n"
    (tmp_path / "list.csv").write_bytes(text.encode("cp1252"))
    assert read_stations(tmp_path / "list.csv") == [Station("Münster Hbf", 51.9566, 7.6357)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"routes.txt": ""}, "it has no stops.txt"),
        ({"stops.txt": ""}, "cannot be read as a GTFS feed"),
        ({"stops.txt": "stop_id,stop_name\n1,A\n"}, "no column 'stop_lat'"),
        ("name,lat\nA,52\n", "no column 'longitude'"),
        ("name,lat,lon\nA,455000,136000\n", "no station with a name and a position in degrees"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "list.csv").write_text(str(content))
    with pytest.raises(InputError, match=cause):
        read_stations(
            zipped(tmp_path, content) if isinstance(content, dict) else tmp_path / "list.csv"
        )


def test_a_name_goes_to_the_nearest_station_and_none_is_used_twice():
    found = [Station(f"s{at}", north, 5.0) for at, north in enumerate([52.0, 52.002, 52.1, 53, 54])]
    known = [Station("Quay", 52.0015, 5), Station("Central", 53, 5), Station("Central", 54, 5)]
    stations = named(found, known)
    assert [each.name for each in stations] == ["s0", "Quay", "s2", "Central (s3)", "Central (s4)"]
    assert stations[1].latitude == 52.002


def test_a_real_feed_with_buses(shared_data):
    names = {each.name for each in read_stations(shared_data / "timetables/sao-paulo-2020.zip")}
    assert "Luz" in names
    assert 100 < len(names) < 200
