"""A small building with a bend, a curve, a speed limit, and a lift whose cars lie apart."""

import warnings

from mapd_coordinator import api

TEXT = """\
format: 2
nodes:
  P0: {at: [0, 0], level: Ground, start: true}
  P1: {at: [0, 3], level: Ground, start: true}
  A: {at: [1.6, 1.5], level: Ground}
  B: {at: [4.6, 1.5], level: Ground}
  In: {at: [4.6, -0.5], level: Ground}
  Car0: {at: [6.6, 2.4], level: Ground}
  Car1: {at: [0.4, 1.5], level: Upper}
  C: {at: [2.4, 1.5], level: Upper}
  Out: {at: [4.4, 3.5], level: Upper}
  P2: {at: [2.4, -0.5], level: Upper, parking: true}
edges:
  - {from: P0, to: A}
  - {from: P1, to: A}
  - {from: A, to: B, id: ab, back_id: ba}
  - {from: B, to: In, max_speed: 0.6}
  - {from: B, to: Car0}
  - {from: Car1, to: C}
  - {from: C, to: P2}
  - {from: C, to: Out, id: arc, through: [[2.92, 1.57], [3.4, 1.77], [3.81, 2.09], [4.13, 2.5],
                                          [4.33, 2.98]]}
stations: {In: In, Out: Out}
lifts:
  Lift: {nodes: [Car0, Car1], seconds: 2}
"""
TASKS = "id,pickup,delivery\nup,In,Out\ndown,Out,In\n"


def options(folder):
    """Of `mapd up` and `mapd simulate`, with the files written."""
    (folder / "site.yaml").write_text(TEXT)
    (folder / "tasks.csv").write_text(TASKS)
    return "--map", str(folder / "site.yaml"), "--tasks", str(folder / "tasks.csv")


def building(folder, **changes):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return api.load_warehouse(options(folder)[1]).changed(**changes)


def cells_via(roadmap, *names):
    """Every cell on the way through some nodes, each of which is joined to the next."""
    cells, edges = [roadmap.named(names[0])], roadmap.cells.cells_of_edge
    for end in map(roadmap.named, names[1:]):
        cells += next(
            (each[1:] for each in edges if (each[0], each[-1]) == (cells[-1], end)), [end]
        )
    return cells
