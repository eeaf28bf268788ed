"""A layout that fits no grid, with what is in the way in red."""

import textwrap

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from mapd_coordinator.model.graph_layout import Lane, Misfit, Node
from mapd_coordinator.report import colours
from mapd_coordinator.report.floor_picture import picture_file


def misfit_picture(misfit: Misfit, kind: str) -> bytes:
    figure = Figure(figsize=(10, 7), layout="constrained")
    axes, layout, first = figure.subplots(), misfit.layout, misfit.culprits[0]
    for things, colour, size in (
        ([*layout.lanes, *layout.nodes], "#8b94a3", 1),
        (misfit.culprits, colours.ALERT, 1.6),
    ):
        lines = [
            [(t.start.x, t.start.y), *t.through, (t.end.x, t.end.y)]
            for t in things
            if isinstance(t, Lane)
        ]
        nodes = [thing for thing in things if isinstance(thing, Node)]
        axes.add_collection(LineCollection(lines, colors=[colour], linewidths=size))
        axes.scatter([n.x for n in nodes], [n.y for n in nodes], 12 * size, color=colour, zorder=3)
    ends = (first.start, first.end) if isinstance(first, Lane) else (first, first)
    middle = (ends[0].x + ends[1].x) / 2, (ends[0].y + ends[1].y) / 2
    axes.scatter(*middle, s=500, facecolors="none", edgecolors=[colours.ALERT], linewidths=2)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.set_title(
        textwrap.fill(f"In the ring, {first.label} {misfit.cause}", 90), parse_math=False
    )
    return picture_file(figure, kind, 110)
