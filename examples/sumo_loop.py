"""Human drivers in your own SUMO loop, on your own network. With `traci` it works the same."""

import subprocess
import tempfile
from pathlib import Path

import libsumo
from sumo import SUMO_HOME

from driver_agent import Hub
from driver_lab.hosts.sumo import SumoDrivers

files = Path(__file__).parent / "sumo" / "junction"
options = ["--xml-validation", "never"]

with tempfile.TemporaryDirectory() as folder:
    net = f"{folder}/junction.net.xml"
    plain = ["-n", f"{files}.nod.xml", "-e", f"{files}.edg.xml"]
    subprocess.run([f"{SUMO_HOME}/bin/netconvert", *plain, "-o", net, *options], check=True)
    inputs = ["-n", net, "-a", f"{files}.add.xml", "-r", f"{files}.rou.xml"]
    libsumo.start(["sumo", *inputs, "--step-length", "0.5", "--time-to-teleport", "-1", *options])

drivers = SumoDrivers(libsumo, Hub(seed=1).send)
while libsumo.simulation.getMinExpectedNumber() > 0:
    libsumo.simulationStep()
    drivers.step()
libsumo.close()

for ride in drivers.outcome.rides:
    print(f"{ride.train}: {ride.origin} to {ride.destination} in {ride.driving_time_s:.0f} s")
counters = drivers.outcome.counters
print(f"{counters.finished} of {counters.trains} trains finished; faults: {drivers.outcome.faults}")
