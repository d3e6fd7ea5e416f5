"""ATB-EG: the cab signal, and the supervision that stops a train whose driver does not brake."""

import math

from driver_agent.railway import ATP_GRACE, ATP_TOLERANCE, atp_code


class Atp:
    def __init__(
        self, fitted: bool, criterion: float, line_limit: float, signal_speed: float
    ) -> None:
        self._fitted = fitted
        self._criterion = criterion
        self._line_code = atp_code(line_limit)
        self._signal_code = self._told = atp_code(signal_speed)
        self._lowered_at = -math.inf
        self.code = self.threshold = math.inf
        self.deadline = math.inf  # when it intervenes, unless the driver brakes first
        self._show(-math.inf)

    def _show(self, time: float) -> None:
        if self._fitted:
            code = min(self._line_code, self._signal_code)
            if code < self.code:
                self._lowered_at = time
            self.code, self.threshold = code, code + ATP_TOLERANCE

    def pass_signal(self, time: float, signal_speed: float) -> None:
        self._signal_code = self._told = atp_code(signal_speed)
        self._show(time)

    def pass_limit(self, time: float, line_limit: float) -> None:
        self._line_code = atp_code(line_limit)
        self._show(time)

    def improve(self, time: float, signal_speed: float) -> None:
        """`signal_speed` is what the signal behind would ask for now."""
        self._signal_code = max(atp_code(signal_speed), self._signal_code)
        self._show(time)

    def has_news(self) -> bool:
        """True once for each code above what the last signal gave."""
        if self._told < self.code < math.inf:
            self._told = self.code
            return True
        return False

    def supervise(self, time: float, speed: float, brake_deceleration: float) -> None:
        """The criterion is judged on the lever."""
        if speed <= self.threshold or brake_deceleration >= self._criterion - 1e-3:
            self.deadline = math.inf
        elif self.deadline == math.inf:
            self.deadline = max(time, self._lowered_at + ATP_GRACE) + ATP_GRACE
