"""What a trial is run on: floor, fleet, policy, and what the server and the agents know."""

import random
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.endpoints import with_chargers
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.layouts import kiva_floor, random_kiva_floor, random_maze
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.planning.policies.registry import BUILT_IN
from mapd_coordinator.sim.faults.floors import random_pod_floor, roadmap_with_room, with_doors
from mapd_coordinator.sim.faults.tight_floors import random_tight_floor

_LARGE_FLEETS, _POD_FLOORS, _TIGHT_FLOORS, _ROADMAPS = 0.08, 0.15, 0.2, 0.3
_WITH_BATTERIES, _WITH_DOORS = 0.4, 0.35
"""Shares of the trials."""


class Setup(NamedTuple):
    warehouse: Layout
    robots: int
    policy: str
    settings: Settings
    known: Kinematics
    slow: Mapping[str, float]
    delay_probability: float
    processes: int
    battery: BatteryLife | None
    battery_start: float
    period: float = 0.1
    """The seconds between two commands to a robot's wheels."""
    long_dwell: float = 0.0
    """The seconds of the longest dwell that an order may have, if it is to test the batteries."""


def random_setup(chance: random.Random) -> Setup:
    warehouse: Layout = chance.choice((random_kiva_floor, random_kiva_floor, random_maze))(chance)
    count = chance.randint(2, 8)
    kind, has_batteries = chance.random(), chance.random() < _WITH_BATTERIES
    if is_tight := kind > 1 - _TIGHT_FLOORS:
        warehouse = random_tight_floor(chance, with_charger=has_batteries)
        count = warehouse.size
    elif kind > 1 - _TIGHT_FLOORS - _ROADMAPS:
        warehouse = roadmap_with_room(chance, count)
    elif kind < _LARGE_FLEETS:
        count = chance.randint(9, 50)
        warehouse = kiva_floor(chance.randint(22, 30), chance.randint(9, 17))
    elif kind < _LARGE_FLEETS + _POD_FLOORS:
        warehouse = random_pod_floor(chance, count)
    count = min(count, int(Floor(warehouse).parking.sum()))
    settings, battery = Settings(headway=chance.choice((0, 1, 1, 2))), None
    long_dwell = 0.0
    if has_batteries:
        battery = BatteryLife(chance.uniform(600, 1200), 7200, chance.uniform(30, 90))
        if is_tight:
            # So that a dwell of minutes is enough to run the robots that wait for it flat.
            battery = battery._replace(standing=2 * battery.driving)
        if not Floor(warehouse).chargers:
            chargers = chance.randint(1 + count // 8, max(1, count // 2))
            warehouse = with_chargers(warehouse, chargers)
        settings = replace(settings, battery=chance.choice(((), tuple(map(str, battery)))))
        # Only a server that is told the drain of standing can judge a long dwell from the start.
        long_dwell = battery.standing / 2 if is_tight and settings.battery else 0.0
    if chance.random() < _WITH_DOORS:
        warehouse = with_doors(warehouse, chance)
    slow = {robot_name(0): chance.choice((1, 1 / 3))}
    return Setup(
        warehouse,
        count,
        chance.choice(list(BUILT_IN)),
        replace(settings, door_timeout=10),
        Kinematics(Limits(), chance.choice(({}, slow)), chance.random() < 0.15),
        slow,
        chance.choice((0.05, 0.2)),
        chance.randint(1, min(3, count)),
        battery,
        chance.uniform(0.2, 0.5),
        long_dwell=long_dwell,
    )
