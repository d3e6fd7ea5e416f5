"""Carries one train's messages to its driver, and puts the replies into effect."""

import math
from typing import Final

from driver_agent.drivers.driver import NOTHING
from driver_agent.messages import (
    Action,
    DesiredPositionReached,
    DesiredSpeedReached,
    Message,
    TrainState,
)
from rail_sim.hosts.builtin.onboard.motion import Motion
from rail_sim.hosts.builtin.replication import Replication

_LOOP: Final = 200  # messages without the train moving a centimetre or waiting a second


class Cab:
    def __init__(self, name: str, motion: Motion, replication: Replication) -> None:
        self._name = name
        self._motion = motion
        self._replication = replication
        self._waiting: Action | None = None  # for its onset, its delay or the lock to open
        self._locked = True  # at a platform and during an intervention, actions have to wait
        self.onset = self.starts_at = self.request = math.inf
        self._idle_position, self._idle_time, self._idle_messages = motion.position, motion.time, 0

    def state(self) -> TrainState:
        motion = self._motion
        acceleration = motion.present_acceleration()
        traction, brake = 100.0 * motion.traction_lever, 100.0 * motion.brake_lever
        return TrainState(self._name, motion.position, motion.speed, acceleration, traction, brake)

    def tell(self, message: Message) -> None:
        self._replication.messages += 1
        self._idle_messages += 1
        reply = self._replication.send(message)
        if reply is NOTHING:
            return
        action = reply.action
        if action is not None:
            self._waiting = action
            if not self._locked:
                self._prepare(action)
        request = reply.position_request
        if request is not None:
            self.request = request

    def _prepare(self, action: Action) -> None:
        motion = self._motion
        self.onset = self.starts_at = math.inf
        if action.delay > 0.0 and motion.speed == 0.0:
            self.starts_at = motion.time + action.delay
            motion.stand()
        else:
            self._await_onset(action)

    def _await_onset(self, action: Action) -> None:
        self.onset = self.starts_at = math.inf
        if action.onset > self._motion.position:
            self.onset = action.onset
            self._motion.coast()
        else:
            self._waiting = None
            self._motion.apply(action)

    def lock(self) -> None:
        self._locked, self._waiting = True, None
        self.onset = self.starts_at = self.request = math.inf

    def change_ends(self) -> None:
        self._idle_position = self._motion.position

    def unlock(self) -> None:
        self._locked = False
        if self._waiting is not None:
            self._prepare(self._waiting)

    def answer(self) -> bool:
        """Start the action and report the targets that are due. False if this would never end."""
        motion = self._motion
        if motion.position > self._idle_position + 0.01 or motion.time > self._idle_time + 1.0:
            self._idle_position, self._idle_time, self._idle_messages = (
                motion.position,
                motion.time,
                0,
            )
        while self._idle_messages < _LOOP:
            if self._waiting is not None and (
                motion.position >= self.onset or motion.time >= self.starts_at
            ):
                self._await_onset(self._waiting)
            elif motion.target_met:
                motion.target_met = False
                self.tell(DesiredSpeedReached(motion.time, self.state()))
            elif motion.position >= self.request:
                self.request = math.inf
                self.tell(DesiredPositionReached(motion.time, self.state()))
            else:
                return True
        return False
