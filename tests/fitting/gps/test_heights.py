import numpy as np
import pytest
from gps_logs import calling, csv, fixes, gpx, nmea, read

RIDE = fixes(calling(1500))
LOGS = {
    "GPX": gpx(RIDE, speed="<ele>5.0</ele>"),
    "NMEA": "\n".join(nmea(RIDE)),
    "metres": csv(RIDE.assign(Höhe=5.0)),
    "feet": csv(RIDE.assign(**{"Altitude (ft)": 5 / 0.3048})),
}


@pytest.mark.parametrize("kind", LOGS)
def test_heights_are_carried_into_the_ride(tmp_path, kind):
    heights = read(tmp_path, LOGS[kind]).rides[0].fixes["height_m"]
    assert heights.iloc[1:-1].to_numpy() == pytest.approx(5.0)


def test_each_height_stays_with_its_fix(tmp_path):
    log = RIDE.assign(z=RIDE["along"] / 100)
    ride = read(tmp_path, log, columns={"height": "z"}).rides[0].fixes.iloc[1:-1]
    assert ride["height_m"].to_numpy() == pytest.approx(ride["distance_m"] / 100, abs=0.05)


@pytest.mark.parametrize("log", [RIDE, RIDE.assign(altitude=-9999)], ids=["absent", "a filler"])
def test_unknown_heights_are_nan(tmp_path, log):
    assert np.isnan(read(tmp_path, log).rides[0].fixes["height_m"]).all()
