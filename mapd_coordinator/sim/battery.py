"""A simulated robot's battery: it drains and fills evenly."""

from mapd_coordinator.model.battery import BatteryLife


class SimulatedBattery:
    def __init__(self, life: BatteryLife, level: float) -> None:
        self._life, self.level = life, level

    def run(self, seconds: float, *, moves: bool, charges: bool) -> None:
        if moves:
            change = -seconds / self._life.driving
        else:
            change = seconds / self._life.charging if charges else -seconds / self._life.standing
        self.level = min(max(self.level + change, 0.0), 1.0)
