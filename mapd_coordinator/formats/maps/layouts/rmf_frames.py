"""Where the levels of an Open-RMF building lie, by the rules of rmf_building_map_tools.

A level is drawn over an image, in pixels with y running down. The reference level gets its scale
from its measurements. Every other level is moved, turned and scaled so that its fiducials lie on
those of the reference level that have the same names. Places are complex numbers, x + iy.
"""

import cmath
import math
from collections.abc import Callable
from itertools import combinations
from statistics import fmean

import yaml

from mapd_coordinator.formats.maps.layouts import rmf_values
from mapd_coordinator.formats.maps.layouts.rmf_values import Fields, items, position
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.numbers import number
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError

Frame = Callable[[complex], complex]
"""From a place as the file has it to metres in the map frame."""
_MOST_FIDUCIALS = 100
_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999e-3


def is_building(document: Document, top: Fields, levels: dict[str, Fields]) -> bool:
    """Otherwise it is a navigation graph, whose vertices are [x, y, parameters] in metres."""
    if any(items(document, level.get("measurements")) for level in levels.values()):
        return True
    firsts = [v for level in levels.values() for v in items(document, level.get("vertices"))[:1]]
    names = (name for vertex in firsts for name in items(document, vertex)[3:4])
    is_drawn = any(isinstance(name, yaml.ScalarNode) for name in names)
    return is_drawn and ("building_name" not in top or "coordinate_system" in top)


class Frames:
    def __init__(self, document: Document, top: Fields, levels: dict[str, Fields]) -> None:
        self._document, self._levels = document, levels
        given = {
            key: document.text(top[key], key)
            for key in ("coordinate_system", "reference_level_name")
            if key in top
        }
        self._system = given.get("coordinate_system") or "reference_image"
        if not is_building(document, top, levels):
            self._system = "cartesian_meters"
        self.reference = given.get("reference_level_name") or next(iter(levels))
        self._known: dict[str, Frame] = {}

    def of(self, level: str) -> Frame:
        if level not in self._known:
            self._known[level] = self._frame(level)
        return self._known[level]

    def _frame(self, level: str) -> Frame:
        path = self._document.path
        for name in (level, self.reference):
            if name not in self._levels:
                raise InputError(f"{path}: names the level {quoted(name)}, which it does not have")
        if self._system == "cartesian_meters":
            return complex
        if self._system == "wgs84":
            return self._from_degrees()
        if self._system != "reference_image":
            raise InputError(
                f"{path}: is an Open-RMF building in {quoted(self._system)}; give the navigation "
                "graph that is made from it"
            )
        factor, shift = self._placement(level)
        return lambda at: at.conjugate() * factor + shift

    def _placement(self, level: str) -> tuple[complex, complex]:
        """The factor that scales and turns the level's pixels, and then the shift in metres."""
        if level == self.reference:
            return self._scale(level), 0
        own, theirs = self._fiducials(level), self._fiducials(self.reference)
        pairs = [(own[name], theirs[name]) for name in own if name in theirs]
        ratios = [
            (a - b) / (c - d) for (a, c), (b, d) in combinations(pairs, 2) if a != b and c != d
        ]
        if not ratios:
            self._document.findings.warn(
                f"{self._document.path}: level {quoted(level)} shares fewer than two fiducials "
                f"with {quoted(self.reference)}, so it may not line up with that level"
            )
            is_measured = items(self._document, self._levels[level].get("measurements"))
            return self._scale(level if is_measured else self.reference), 0
        turn = cmath.phase(sum(ratio / abs(ratio) for ratio in ratios))
        scale = self._scale(self.reference)
        factor = cmath.rect(scale / fmean(map(abs, ratios)), -turn)
        return factor, sum(there * scale - here * factor for here, there in pairs) / len(pairs)

    def _fiducials(self, level: str) -> dict[str, complex]:
        document = self._document
        entries = items(document, self._levels[level].get("fiducials"))
        if len(entries) > _MOST_FIDUCIALS:
            raise InputError(
                f"{document.place(entries[0])}: a level may have up to {_MOST_FIDUCIALS} fiducials"
            )
        places = [position(document, entry, "a fiducial").conjugate() for entry in entries]
        names = (document.text(entry.value[-1], "a fiducial's name") for entry in entries)
        return dict(zip(names, places, strict=True))

    def _scale(self, level: str) -> float:
        """The metres of a pixel: the mean of what has been measured on the level."""
        document, scales = self._document, []
        vertices = items(document, self._levels[level].get("vertices"))
        for entry in items(document, self._levels[level].get("measurements")):
            ends, place = rmf_values.ends(document, entry, len(vertices)), document.place(entry)
            start, end = (position(document, vertices[index], "a vertex") for index in ends)
            distance = rmf_values.parameters_in(document, entry.value[-1]).get("distance", "")
            try:
                scales.append(number(distance) / abs(end - start))
            except (ValueError, ZeroDivisionError) as error:
                raise InputError(
                    f"{place}: a measurement needs two places and their distance"
                ) from error
            if not 1e-6 < scales[-1] < 1e3:
                raise InputError(f"{place}: this measurement makes a pixel {scales[-1]:g} m")
        if not scales:
            document.findings.warn(
                f"{document.path}: has no measurement, so a pixel is taken as 1 m"
            )
        return fmean(scales or [1.0])

    def _from_degrees(self) -> Frame:
        """Metres east and north of the building's first vertex."""
        document = self._document
        vertices = (items(document, level.get("vertices")) for level in self._levels.values())
        origin = next((position(document, each[0], "a vertex") for each in vertices if each), 0j)
        document.findings.warn(
            f"{document.path}: is in degrees, and is read in metres east and north of longitude "
            f"{origin.real:.7f}, latitude {origin.imag:.7f}; for the frame that Open-RMF's robots "
            "use, give the navigation graph that is made from it"
        )
        latitude = math.radians(origin.imag)
        squash = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        east = math.radians(_EQUATOR) * math.cos(latitude) / squash**0.5
        north = math.radians(_EQUATOR) * (1 - _ECCENTRICITY_SQUARED) / squash**1.5
        return lambda at: complex((at - origin).real * east, (at - origin).imag * north)
