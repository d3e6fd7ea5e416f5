"""Writes small made-up GTFS feeds."""

import zipfile

EVERY_DAY = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "all,1,1,1,1,1,1,1,20250106,20250112\n"
)


def tables(stations, trips, /, **others):
    """`stations` gives kilometres east and north, and a trip is "A 08:00, B 08:05-08:06"."""
    stops = [f"{n},{n},{52 + y / 111.27},{5 + x / 68.68}" for n, (x, y) in stations.items()]
    calls = []
    for trip, text in trips.items():
        for number, call in enumerate(text.split(", ")):
            station, times = call.rsplit(" ", 1)
            arrival, departure = (times.split("-") * 2)[:2]
            calls.append(f"{trip},{arrival},{departure},{station},{number}")
    files = {
        "stops": ["stop_id,stop_name,stop_lat,stop_lon", *stops],
        "routes": ["route_id,route_short_name,route_type", "r,R,2"],
        "trips": ["route_id,service_id,trip_id,trip_short_name"]
        + [f"r,all,{trip},{trip}" for trip in trips],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *calls],
    }
    made = {name: "\n".join(lines) + "\n" for name, lines in files.items()}
    return {**made, "calendar": EVERY_DAY, **others}


def write_feed(folder, stations, trips, /, **others):
    """Another table replaces the usual one, and None leaves it out."""
    with zipfile.ZipFile(folder / "feed.zip", "w") as archive:
        for name, text in tables(stations, trips, **others).items():
            if text is not None:
                archive.writestr(f"{name}.txt", text)
    return folder / "feed.zip"
