"""A small site of two levels, with one of everything that a roadmap can have."""

SITE = """\
# Hall 2
format: 2
nodes:
  A: {at: [0, 0], level: Ground}
  B: {at: [6, 0], level: Ground}
  C: {at: [9, 3], level: Ground}
  D: {at: [9, 7], level: Ground}
  E: {at: [0, 7], level: Ground}
  "7": {at: [3, 7], level: Ground, task: true}
  Home: {at: [-2, 0], level: Ground, start: true}
  Spare: {at: [-2, 7], level: Ground, start: true}
  Plug: {at: [3, 9], level: Ground, charger: true}
  Bay: {at: [6, -2], level: Ground}
  Car0: {at: [11.5, 7], level: Ground}
  Car1: {at: [11.5, 7], level: Upper}
  U: {at: [9, 7], level: Upper}
  V: {at: [2, 7], level: Upper}
  W: {at: [5, 2], level: Upper}
  Rest: {at: [5, 0], level: Upper, parking: true}
edges:
  - {from: A, to: B, max_speed: 0.8, id: e1, back_id: e2}
  - {from: B, to: C, one_way: true,
     through: [[6.776, 0.102], [7.5, 0.402], [8.121, 0.879], [8.598, 1.5], [8.898, 2.224]]}
  - {from: C, to: D, one_way: true}
  - {from: D, to: "7", door: Gate}
  - {from: "7", to: E}
  - {from: E, to: A}
  - {from: A, to: Home}
  - {from: E, to: Spare}
  - {from: "7", to: Plug, empty_only: true}
  - {from: B, to: Bay}
  - {from: D, to: Car0}
  - {from: Car1, to: U}
  - {from: U, to: V}
  - {from: V, to: W}
  - {from: W, to: U}
  - {from: W, to: Rest}
stations:
  Dock 1: {at: Bay, heading: 1.5, parameters: {height: 1.0, kind: "1e3"}}
  Packing: C
  Store: V
lifts:
  Lift: {nodes: [Car0, Car1], seconds: 4}
blocks:
  Bend: [[B, C], D]
"""


def site_file(folder, text=SITE):
    (path := folder / "site.yaml").write_text(text, encoding="utf-8")
    return path
