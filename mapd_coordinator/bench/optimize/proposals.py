"""Placements worth simulating. Distances suggest them; they know nothing of traffic."""

import random
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mapd_coordinator.bench.optimize.days import Days
from mapd_coordinator.bench.optimize.site import Placement, Site
from mapd_coordinator.model.bypass import easily_bypassed
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import CHARGER, PARKING, Cell
from mapd_coordinator.model.moves import TICKS
from mapd_coordinator.planning.search.engine import new_travel_times

_Ways = NDArray[np.float64]
_SPACINGS = (1, 2, 3, 4, 6, 9)
_SAMPLED = 200


class Proposals:
    def __init__(self, site: Site, days: Days, robots: int, seed: int) -> None:
        self._site, self._robots, self._chance = site, robots, random.Random(f"moves {seed}")
        self._travel = new_travel_times(site.warehouse.exits)
        self._orders = days.orders[:_SAMPLED]
        self._allowed = [np.flatnonzero(site.cells_for(i)) for i in range(len(site.movable))]

    def first(self) -> Iterator[Placement]:
        """Stations at their nearest cells, at several spacings; and parking near the work."""
        site = self._site
        for spacing in _SPACINGS if site.movable else ():
            placement = site.original
            for _ in range(2):
                for station in range(len(site.movable)):
                    placement = self._with_station(placement, station, spacing, 0.0)
            yield placement
        for share in (0.25, 1.0):
            yield self._with_parking(site.original, max(1, int(share * self._robots)), 2.0)

    def near(self, placement: Placement) -> Placement:
        chance, stations = self._chance, range(len(self._site.movable))
        if not stations or chance.random() < 0.25:
            count = chance.randint(1, max(1, self._robots // 2))
            return self._with_parking(placement, count, chance.choice((1.0, 3.0, 8.0)))
        spacing, noise = chance.choice(_SPACINGS), chance.choice((0.5, 1.0, 3.0))
        for station in chance.sample(stations, chance.choice((1, 1, len(stations)))):
            placement = self._with_station(placement, station, spacing, noise)
        return placement

    def with_chargers_near_the_work(self, placement: Placement) -> Placement:
        """For a fleet whose batteries are not simulated. Chargers and plain parking trade cells."""
        marks, cells = self._site.parking_marks, list(placement.parking)
        free = [index for index, mark in enumerate(marks) if mark in (PARKING, CHARGER)]
        ends = [order.stops(self._stations(placement))[-1].cell for order in self._orders]
        ways = np.array([self._way(cell)[ends] for cell in (cells[index] for index in free)])
        nearest, left = np.full(len(ends), np.inf), dict(enumerate(free))
        spare = []
        for _ in range(marks.count(CHARGER)):
            row = min(left, key=lambda row: np.minimum(ways[row], nearest).sum())
            nearest = np.minimum(ways[row], nearest)
            spare.append(placement.parking[left.pop(row)])
        others = [placement.parking[index] for index in left.values()]
        for index in free:
            cells[index] = (spare if marks[index] == CHARGER else others).pop(0)
        return placement._replace(parking=tuple(cells))

    def _stations(self, placement: Placement) -> dict[str, Cell]:
        return dict(zip(self._site.movable, placement.stations, strict=True))

    def _way(self, cell: Cell) -> _Ways:
        return np.asarray(self._travel.to_cell(cell) / TICKS)

    def _mean_way(self, cells: Counter[Cell]) -> _Ways:
        total = np.zeros(self._site.warehouse.size)
        for cell, count in cells.items():
            total += self._way(cell) * count
        return total / max(1, cells.total())

    def _noise(self, size: int, steps: float) -> _Ways:
        return np.random.default_rng(self._chance.getrandbits(32)).gumbel(0, 1, size) * steps

    def _with_station(
        self, placement: Placement, index: int, spacing: int, noise: float
    ) -> Placement:
        """Near the other ends of its orders, and at least `spacing` cells from other stations."""
        name, stations, partners = (
            self._site.movable[index],
            self._stations(placement),
            Counter[Cell](),
        )
        for order in self._orders:
            if name in order.stations:
                pairs = zip(order.stops(stations), order.stations, strict=True)
                partners.update(stop.cell for stop, own in pairs if own != name)
        if not partners:
            return placement
        cells = self._allowed[index]
        costs = self._mean_way(partners)[cells] - self._noise(len(cells), noise)
        for other, cell in {**self._site.warehouse.stations, **stations}.items():
            if other != name:
                costs += 1e3 * np.maximum(0, spacing - self._way(cell)[cells])
        for cell in cells[costs.argsort()[:20]].tolist():
            # Parking that is there makes way, to where the station was.
            left = placement.stations[index]
            parking = tuple(left if each == cell else each for each in placement.parking)
            moved = Placement(tuple((stations | {name: cell}).values()), parking)
            if self._site.is_sound(moved):
                return moved
        return placement

    def _with_parking(self, placement: Placement, count: int, noise: float) -> Placement:
        """So many parking cells go to where pickups are near, if traffic gets round them there."""
        site, stations = self._site, self._stations(placement)
        pickups = [order.stops(stations)[0].cell for order in self._orders]
        floor, parking = Floor(site.floor_of(placement)), list(placement.parking)
        road, safe = floor.road.copy(), floor.parking.copy()
        free = np.flatnonzero(site.open & road & ~floor.marked_task_cells)
        # Starts and chargers are used every day, and spare parking only now and then.
        used = [i for i, mark in enumerate(site.parking_marks) if mark != PARKING]
        for _ in range(count if len(free) and parking else 0):
            index = self._chance.choice(
                used if used and self._chance.random() < 0.7 else range(len(parking))
            )
            some = Counter(self._chance.choices(pickups, k=3))
            costs = self._mean_way(some)[free] - self._noise(len(free), noise)
            for cell in free[costs.argsort()[:30]].tolist():
                if road[cell] and easily_bypassed(site.warehouse, cell, road, safe):
                    road[cell], safe[cell], parking[index] = False, True, cell
                    break
        return placement._replace(parking=tuple(parking))
