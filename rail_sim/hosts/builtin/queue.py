"""The running trains, in the order of their next events."""

import math

from rail_sim.hosts.builtin.train import RunningTrain


class Slot:
    """A working's place in the queue, which orders events at one time by `working`."""

    def __init__(self, working: int, train: RunningTrain) -> None:
        self.working = working
        self.train = train
        self.time = math.inf
        self.index = -1

    def precedes(self, other: "Slot") -> bool:
        return self.time < other.time or (self.time == other.time and self.working < other.working)


class Queue:
    """A binary heap. Unlike heapq it moves an entry in place and, compiled, builds no tuples."""

    def __init__(self) -> None:
        self._heap: list[Slot] = []
        self.next_time = math.inf

    def first(self) -> Slot:
        return self._heap[0]

    def update(self, slot: Slot) -> None:
        """Put it where its train's next event has it; without one, it leaves the queue."""
        heap, index = self._heap, slot.index
        slot.time = slot.train.next_event
        if slot.time < math.inf:
            if index < 0:
                index = len(heap)
                heap.append(slot)
            self._settle(slot, index)
        elif index >= 0:
            slot.index, last = -1, heap.pop()
            if last is not slot:
                self._settle(last, index)
        self.next_time = heap[0].time if heap else math.inf

    def _settle(self, slot: Slot, index: int) -> None:
        heap, size = self._heap, len(self._heap)
        while index > 0:
            above = heap[(index - 1) >> 1]
            if not slot.precedes(above):
                break
            heap[index], above.index, index = above, index, (index - 1) >> 1
        child = index + index + 1
        while child < size:
            below = heap[child]
            if child + 1 < size and (right := heap[child + 1]).precedes(below):
                below, child = right, child + 1
            if not below.precedes(slot):
                break
            heap[index], below.index = below, index
            index, child = child, child + child + 1
        heap[index], slot.index = slot, index
