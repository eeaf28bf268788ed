"""One small site, in the formats of other fleet managers."""

import json
from xml.sax.saxutils import quoteattr

import yaml

PITCH, CORNER = 1.2, (10.0, -3.0)
POINTS = {f"QR-{x}{y}": (x, y) for x in range(4) for y in range(3)}
POINTS |= {"bay": (-1, 0), "plug": (4, 2)}
STATIONS = {"Dock 1": "QR-00", "Pack": "QR-32"}
TWO_WAY = [(f"QR-{x}{y}", f"QR-{x + 1}{y}") for x in range(3) for y in (0, 2)]
TWO_WAY += [(f"QR-{x}{y}", f"QR-{x}{y + 1}") for x in (0, 3) for y in range(2)]
TWO_WAY += [("bay", "QR-00"), ("plug", "QR-32")]
ONE_WAY = [(f"QR-{x}1", f"QR-{x + 1}1") for x in range(3)]
EDGES = [*TWO_WAY, *(edge[::-1] for edge in TWO_WAY), *ONE_WAY]


def metres(points=POINTS):
    return {n: (CORNER[0] + PITCH * x, CORNER[1] + PITCH * y) for n, (x, y) in points.items()}


def lif_layout(places=None, edges=EDGES):
    own = {"vehicleTypeId": "tug"}
    charge = {"actions": [{"actionType": "startCharging", "blockingType": "HARD"}]}
    stations = STATIONS | {"Parking 1": "bay", "C1": "plug"}
    return {
        "layoutId": "hall",
        "layoutVersion": "1",
        "nodes": [
            {
                "nodeId": name,
                "mapId": "map",
                "nodePosition": {"x": x, "y": y},
                "vehicleTypeNodeProperties": [own | (charge if name == "plug" else {})],
            }
            for name, (x, y) in (places or metres()).items()
        ],
        "edges": [
            {
                "edgeId": f"{a}>{b}",
                "startNodeId": a,
                "endNodeId": b,
                "vehicleTypeEdgeProperties": [dict(own)],
            }
            for a, b in edges
        ],
        "stations": [{"stationId": s, "interactionNodeIds": [n]} for s, n in stations.items()],
    }


def lif_with_parameters():
    """Dock 1 has other parameters for a pick than for a drop."""
    layout, given = lif_layout(), {"height": "1.2", "loadType": "EPAL"}
    layout["nodes"][0]["vehicleTypeNodeProperties"][0]["actions"] = [
        {"actionType": kind, "actionParameters": [{"key": k, "value": v} for k, v in own.items()]}
        for kind, own in (("pick", given), ("drop", {"height": "0.8"}))
    ]
    return layout


def lif(*layouts):
    meta = {"lifVersion": "1.0.0"}
    return json.dumps({"metaInformation": meta, "layouts": list(layouts) or [lif_layout()]})


def opentcs():
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<model version="7.0.0" name="hall">']
    for name, (x, y) in metres().items():
        kind = "PARK" if name == "bay" else "HALT"
        at = f'positionX="{round(1000 * x)}" positionY="{round(1000 * y)}"'
        lines.append(f'<point name="{name}" {at} type="{kind}_POSITION"/>')
    for a, b in (*TWO_WAY, *ONE_WAY, ("QR-10", "QR-11")):
        more = f'maxVelocity="1000" maxReverseVelocity="{1000 * ((a, b) in TWO_WAY)}"'
        locked = str((a, b) not in EDGES).lower()
        ends = f'sourcePoint="{a}" destinationPoint="{b}"'
        lines.append(f'<path name={quoteattr(f"{a}>{b}")} {ends} {more} locked="{locked}"/>')
    lines.append('<locationType name="R"><allowedOperation name="CHARGE"/></locationType>')
    for name, point in (STATIONS | {"C1": "plug"}).items():
        kind = "R" if point == "plug" else "T"
        lines.append(f'<location name="{name}" type="{kind}"><link point="{point}"/></location>')
    return "\n".join([*lines, "</model>"])


_NAMES = {point: name for name, point in STATIONS.items()}
_FLAGS = {"bay": "is_parking_spot", "plug": "is_charger"}
_NUMBER = list(POINTS).index


def rmf_building():
    vertices = [
        [
            x / 0.05,
            -y / 0.05,
            0,
            _NAMES.get(n, ""),
            *([{_FLAGS[n]: [4, True]}] if n in _FLAGS else []),
        ]
        for n, (x, y) in metres().items()
    ]
    lanes = [
        [_NUMBER(a), _NUMBER(b), {"bidirectional": [4, (a, b) in TWO_WAY], "graph_idx": [2, 0]}]
        for a, b in (*TWO_WAY, *ONE_WAY)
    ]
    level = {"vertices": vertices, "lanes": lanes, "measurements": [[0, 2, {"distance": [3, 2.4]}]]}
    return yaml.safe_dump({"name": "hall", "levels": {"L1": level}}, default_flow_style=None)


def rmf_graph():
    vertices = [
        [x, y, {"name": _NAMES.get(n, "")} | ({_FLAGS[n]: True} if n in _FLAGS else {})]
        for n, (x, y) in metres().items()
    ]
    level = {"vertices": vertices, "lanes": [[_NUMBER(a), _NUMBER(b), {}] for a, b in EDGES]}
    return yaml.safe_dump(
        {"building_name": "hall", "levels": {"L1": level}}, default_flow_style=None
    )


FORMATS = {"lif": lif, "opentcs": opentcs, "rmf_building": rmf_building, "rmf_graph": rmf_graph}
