"""Small sites that lie on no lattice, with curves, levels and lifts, in each format."""

import json

from support.layouts import lif, lif_layout

PLACES = {"A": (0, 0), "B": (4, 0.3), "C": (7, 3.1), "D": (3.3, -2.2)}
PAIRS = ["AB", "BA", "BC", "CB", "BD", "DB"]

FORMAT_2 = """\
format: 2
nodes:
  A: {at: [0.0, 0.0], parking: true}
  B: {at: [3.2, 1.1]}
  C: {at: [3.0, 4.0], task: true}
  Car0: {at: [6.0, 1.0]}
  Car1: {at: [6.0, 1.0], level: Upper}
  U: {at: [9.0, 1.0], level: Upper}
edges:
  - {from: A, to: B, empty_only: true, id: out, back_id: home}
  - {from: B, to: C, through: [[3.4, 2.5]], door: Gate}
  - {from: B, to: Car0, max_speed: 0.5}
  - {from: Car1, to: U}
stations: {Dock 1: {at: U, heading: north, pick_parameters: {height: 0.8}}}
lifts:
  Lift: {nodes: [Car0, Car1], seconds: 12}
blocks:
  Yard: [C, [B, Car0]]
"""

OPENTCS = """\
<model version="7.0.0" name="yard">
<point name="A" positionX="0" positionY="0" type="PARK_POSITION"/>
<point name="B" positionX="4000" positionY="0"/>
<point name="C" positionX="8000" positionY="4000"/>
<point name="D" positionX="3300" positionY="-2200"/>
<path name="AB" sourcePoint="A" destinationPoint="B" maxVelocity="800" maxReverseVelocity="300"/>
<path name="BC" sourcePoint="B" destinationPoint="C" maxVelocity="900" maxReverseVelocity="900">
<pathLayout connectionType="BEZIER"><controlPoint x="400" y="0"/><controlPoint x="400" y="0"/>
</pathLayout></path>
<path name="BD" sourcePoint="B" destinationPoint="D" maxVelocity="900" maxReverseVelocity="900"/>
<path name="AD" sourcePoint="A" destinationPoint="D" maxVelocity="900" locked="true"/>
<location name="In" type="T"><link point="C"/></location>
<location name="Out" type="T"><link point="D"/></location>
<block name="Yard"><member name="BC"/><member name="AD"/><member name="Out"/></block>
<visualLayout name="V" scaleX="20.0" scaleY="40.0"/>
</model>
"""

# L2 is drawn at twice the size, turned by a right angle and shifted. A pixel of L1 is 0.1 m.
RMF_BUILDING = """\
name: tower
lifts:
  Lift: {x: 100, y: 0, yaw: 0, width: 2, depth: 2, reference_floor_name: L1}
levels:
  L1:
    fiducials: [[0, 0, f1], [100, 0, f2]]
    measurements: [[0, 2, {distance: [3, 10]}]]
    vertices:
    - [0, 0, 0, plug, {is_charger: [4, true]}]
    - [50, 3, 0, ""]
    - [100, 0, 0, ""]
    - [50, 40, 0, shop, {pickup_dispenser: [1, shelf]}]
    - [50, -30, 0, "", {is_holding_point: [4, true]}]
    - [40, 20, 0, ""]
    - [60, 20, 0, ""]
    doors: [[5, 6, {name: [1, gate]}]]
    lanes:
    - [0, 1, {bidirectional: [4, true], graph_idx: [2, 1], speed_limit: [3, 0.4]}]
    - [1, 2, {bidirectional: [4, true], graph_idx: [2, 1], mutex: [1, lobby]}]
    - [1, 3, {bidirectional: [4, true], graph_idx: [2, 1]}]
    - [1, 4, {bidirectional: [4, true], graph_idx: [2, 1]}]
    - [0, 3, {bidirectional: [4, false], graph_idx: [2, 1]}]
    - [5, 6, {bidirectional: [4, true], graph_idx: [2, 0]}]
  L2:
    fiducials: [[500, 100, f1], [500, 300, f2]]
    vertices: [[500, 300, 0, ""], [440, 200, 0, room]]
    lanes: [[0, 1, {bidirectional: [4, true], graph_idx: [2, 1]}]]
"""


def lif_site(places=PLACES, pairs=PAIRS):
    return lif_layout(places, pairs) | {"stations": []}


def lif_with_levels():
    """A quarter circle from B to C, and a lift from C to U."""
    ground = lif_site(PLACES | {"B": (4, 0), "C": (7, 3)}, [*PAIRS, "CU"])
    points = [{"x": 4, "y": 0}, {"x": 7, "y": 0, "weight": 0.5**0.5}, {"x": 7, "y": 3}]
    ground["edges"][2]["vehicleTypeEdgeProperties"][0] |= {
        "maxSpeed": 0.6,
        "trajectory": {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1], "controlPoints": points},
    }
    upper = lif_site({"U": (7, 3), "V": (1, 4)}, ["UV", "VU", "UC"]) | {"layoutId": "loft"}
    for node in upper["nodes"]:
        node["mapId"] = "upper"
    return lif(ground, upper)


def route_graph(places=None, pairs=PAIRS, **metadata):
    """`places` is a list of names and points. Nav2's ids are numbers, and any text is read."""
    nodes = [
        {"properties": {"id": name}, "geometry": {"type": "Point", "coordinates": at}}
        for name, at in places or PLACES.items()
    ]
    edges = [
        {
            "properties": {"id": 100 + n, "startid": a, "endid": b, "metadata": metadata},
            "geometry": {"type": "MultiLineString"},
        }
        for n, (a, b) in enumerate(pairs)
    ]
    return json.dumps({"type": "FeatureCollection", "features": nodes + edges})


FORMATS = {
    "format_2": FORMAT_2,
    "opentcs_curves": OPENTCS,
    "rmf_levels": RMF_BUILDING,
    "lif_levels": lif_with_levels(),
    "route_graph": route_graph(abs_speed_limit=0.5),
}
