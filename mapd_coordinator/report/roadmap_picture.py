"""A roadmap as a figure, with a panel for each level. The axes are the map frame."""

import math
from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import CHARGER, Cell, Point
from mapd_coordinator.model.polylines import heading
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.report import colours
from mapd_coordinator.report.roadmap_shapes import (
    arrows,
    box_round,
    chosen_levels,
    columns_for,
    door_bar,
    lanes_of,
    usual_length,
)

_INK, _FAINT, _BAND = "#1d2330", "#5a6475", "#e3e8f0"
_MOST_INCHES, _MOST_POINTS_A_LANE = (15.0, 10.5), 22.0
_SYMBOL_POINTS = 10.0
"""Symbols are enlarged to this size, as far as there is room between the nodes."""
_MOST_NAMES = 150


def roadmaps_figure(roadmaps: Mapping[str, Roadmap], level: str | None) -> Figure:
    """All panels show the same part of the map frame, so that a lift is at one spot in each."""
    first = next(iter(roadmaps.values()))
    levels = chosen_levels(first, level)
    box, count = box_round(first, levels), len(levels) * len(roadmaps)
    rows = math.ceil(count / (columns := columns_for(box, count)))
    inches = min(
        _MOST_INCHES[0] / (columns * box.width),
        _MOST_INCHES[1] / (rows * box.height),
        _MOST_POINTS_A_LANE / 72 / first.lane_width,
    )
    # Each panel has a margin for its title and its axes.
    width, height = box.width * inches, box.height * inches
    size = columns * (width + 0.7), rows * (height + 0.9)
    figure = Figure(figsize=size, dpi=150 if len(first.nodes) < 1000 else 220)
    handles: dict[str, Artist] = {}
    for number, ((title, roadmap), shown) in enumerate(product(roadmaps.items(), levels)):
        row, column = divmod(number, columns)
        left, bottom = column * (width + 0.7) + 0.6, (rows - 1 - row) * (height + 0.9) + 0.55
        axes = figure.add_axes(
            (left / size[0], bottom / size[1], width / size[0], height / size[1])
        )
        axes.set(xlim=(box.left, box.left + box.width), ylim=(box.bottom, box.bottom + box.height))
        axes.set_title(": ".join(filter(None, (title, shown))), loc="left", parse_math=False)
        axes.set_xlabel("x (m)", color=_FAINT)
        axes.set_ylabel("" if column else "y (m)", color=_FAINT)
        axes.tick_params(colors=_FAINT, labelsize=8)
        axes.spines[:].set_color(_BAND)
        handles |= _Panel(axes, roadmap, shown, 72 * inches).draw()
    figure.legend(
        handles=list(handles.values()),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=max(2, min(len(handles), int(size[0] / 1.4))),
        frameon=False,
    )
    return figure


class _Panel:
    """`scale` is the points in a metre."""

    def __init__(self, axes: Axes, roadmap: Roadmap, level: str, scale: float) -> None:
        self._axes, self._roadmap, self._level, self._scale = axes, roadmap, level, scale
        self._lanes = [lane for lane in lanes_of(roadmap) if lane.level == level]
        self._spacing = usual_length(self._lanes) * scale
        self._symbol = max(roadmap.lane_width * scale, min(_SYMBOL_POINTS, 0.7 * self._spacing))
        self._doors = {cell for cells in roadmap.gates.values() for cell in cells}
        self._key: dict[str, Artist] = {}
        self._taken: set[tuple[int, int]] = set()
        self._named: set[Cell] = set()

    def draw(self) -> dict[str, Artist]:
        """Returns the legend's entries."""
        self._draw_lanes()
        self._draw_places()
        self._draw_names()
        return self._key

    def _draw_lanes(self) -> None:
        roadmap, symbol = self._roadmap, self._symbol
        lines = [lane.points for lane in self._lanes]
        self._lines(lines, _BAND, 0.56 * symbol)
        self._lines(lines, colours.LANE, min(0.9, 0.1 * symbol))
        if chevrons := [line for _, line in arrows(self._lanes, 0.2 * symbol / self._scale)]:
            self._lines(chevrons, _FAINT, 0.085 * symbol)
            self._note("one way", "$>$", _FAINT)
        doors = [cells for cells in roadmap.doors.values() if self._here(cells)]
        if bars := [door_bar(roadmap, cells, 1.25 * symbol / self._scale) for cells in doors]:
            self._lines(bars, colours.DOOR, 0.24 * symbol)
            self._note("door", "s", colours.DOOR)

    def _draw_places(self) -> None:
        roadmap, floor = self._roadmap, Floor(self._roadmap)
        chargers, is_node = roadmap.marked(CHARGER), np.arange(roadmap.size) < len(roadmap.nodes)
        tasks = floor.task_cells & ~floor.stations
        for name, cells, marker, size, colour in (
            ("node", is_node, "o", 0.22, _FAINT),
            ("task node", tasks & floor.safe, "s", 0.5, colours.TASK_CELL),
            ("task node, no stay", tasks & ~floor.safe, "s", 0.5, colours.NO_STAY),
            ("station", floor.stations, "s", 0.85, colours.STATION),
            ("parking", floor.parking & ~chargers, "s", 0.7, colours.PARKING),
            ("charger", chargers, "s", 0.7, colours.CHARGER),
            ("unreachable", is_node & ~floor.in_reach, "X", 0.5, colours.ALERT),
        ):
            self._symbols(name, np.flatnonzero(cells).tolist(), marker, size, colour)
        self._symbols("lift", roadmap.landings.values(), "D", 0.85, colours.LIFT)
        self._symbols("start", roadmap.starts, "o", 0.36, _INK)

    def _draw_names(self) -> None:
        roadmap = self._roadmap
        for name, lift in roadmap.lifts.items():
            for cell in lift.cells:
                self._name(name, cell, 8, colours.LIFT)
        if len(self._here(roadmap.stations.values())) <= _MOST_NAMES:
            for name, cell in roadmap.stations.items():
                self._name(name, cell, 8, _INK)
        nodes = self._here(range(len(roadmap.nodes)))
        if self._spacing > 30 and len(nodes) <= _MOST_NAMES:
            for name, cells in (door for door in roadmap.doors.items() if door[1]):
                self._name(name, cells[len(cells) // 2], 7, colours.DOOR)
            for cell in nodes:
                self._name(roadmap.name(cell), cell, 6.5, _FAINT)

    def _here(self, cells: Iterable[Cell]) -> list[Cell]:
        return [cell for cell in cells if self._roadmap.level_of(cell) == self._level]

    def _lines(self, lines: list[list[Point]], colour: colours.Colour | str, points: float) -> None:
        self._axes.add_collection(
            LineCollection(
                lines, colors=[colour], linewidths=points, capstyle="round", joinstyle="round"
            )
        )

    def _symbols(
        self, name: str, cells: Iterable[Cell], mark: str, size: float, colour: colours.Colour | str
    ) -> None:
        if places := list(map(self._roadmap.centre, self._here(cells))):
            x, y = zip(*places, strict=True)
            area = (size * self._symbol) ** 2
            self._axes.scatter(x, y, s=area, color=colour, marker=mark, linewidths=0, zorder=3)
            self._note(name, mark, colour, 9 if size > 0.4 else 18 * size)

    def _note(self, name: str, marker: str, colour: colours.Colour | str, size: float = 9) -> None:
        self._key[name] = Line2D([], [], ls="", marker=marker, ms=size, color=colour, label=name)

    def _name(self, name: str, cell: Cell, size: float, colour: colours.Colour | str) -> None:
        """Above or below its cell, away from the lanes; but never over another name."""
        if cell in self._named or not self._here([cell]):
            return
        text, at = name[:24], self._roadmap.centre(cell)
        x, y, half = at[0] * self._scale, at[1] * self._scale, 0.32 * size * len(text) + 1
        onward = self._here(to for to in self._roadmap.exits[cell].tolist() if to >= 0)
        upwards = sum(math.sin(heading(at, self._roadmap.centre(to))) ** 3 for to in onward)
        room = (0.75 if cell in self._doors else 0.5) * self._symbol + 0.8 * size
        for rise in (-room, room) if upwards > 0.3 else (room, -room):
            across = range(int((x - half) // 3), int((x + half) // 3) + 1)
            up = range(int((y + rise - size / 2) // 3), int((y + rise + size / 2) // 3) + 1)
            if self._taken.isdisjoint(product(across, up)):
                self._taken.update(product(across, up))
                self._named.add(cell)
                self._axes.annotate(
                    text,
                    at,
                    (0, rise),
                    textcoords="offset points",
                    ha="center",
                    va="center",
                    color=colour,
                    fontsize=size,
                    parse_math=False,
                    path_effects=[withStroke(linewidth=2, foreground="white")],
                )
                return
