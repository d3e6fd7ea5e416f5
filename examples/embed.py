"""The hub in your own loop. This host has no friction, and shows the driver every 0.1 s step."""

from driver_agent import Hub
from driver_agent import messages as m

hub, time, now = Hub(seed=1), 0.0, m.TrainState("1", position=0.0, speed=10.0)
hub.send(m.TimeTable((m.Train("1", 160.0, 1.2, (m.PlanActivity("arrival", "B", position=3000),)),)))
act = hub.send(m.PlaceTrainInModel(time, now, max_speed_signs=33.3)).action
while now.speed > 0.0:
    gain = 0.1 * (0.6 * act.traction_lever - 1.2 * act.brake_lever) / 100
    speed = sorted((now.speed, now.speed + gain, act.target_speed))[1]  # never past the target
    now = m.TrainState("1", now.position + 0.1 * speed, speed, (speed - now.speed) / 0.1)
    act = hub.send(m.DesiredPositionReached(time := time + 0.1, now)).action or act
print(f"Stopped at {now.position:.0f} m after {time:.0f} s.")
