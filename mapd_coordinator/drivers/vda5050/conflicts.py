"""Where the fleet needs something that a vehicle's factsheet does not allow.

`OrderWriter` leaves out every optional field that the vehicle does not list and the fleet can do
without. Whatever is still wrong with an order is a conflict. Such an order is sent all the same,
because many factsheets list too little, and a vehicle that cannot take it says so.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from mapd_coordinator.drivers.vda5050.factsheet import Factsheet
from mapd_coordinator.drivers.vda5050.orders import Order, OrderName, OrderWriter
from mapd_coordinator.drivers.vda5050.versions import Message
from mapd_coordinator.model.layout import Cell, Layout, Way
from mapd_coordinator.model.motion import TimedPath, Waypoint
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.route import Action

_ASK_THE_MAKER = "Ask the vehicle's maker whether it can take that."
_NEEDS = {
    "nodePosition": "Give the fleet the vehicle's own roadmap, and unset vda_free_navigation.",
    "theta": "Remove the stations' headings from the map.",
    "maxSpeed": "Remove the map's speed limits, and raise max_speed to the vehicle's top speed.",
}
"""The optional fields that the fleet cannot always leave out, each with its remedy."""
_CAN_SUPPLY = {
    *("nodeposition", "x", "y", "mapid", "theta", "alloweddeviationxy", "alloweddeviationtheta"),
    *("maxspeed", "length", "trajectory", "degree", "knotvector", "controlpoints", "weight"),
    "actionparameters",
}
_INSTANT_ACTIONS = ("startPause", "stopPause", "cancelOrder")
_SAMPLE_CELLS = 200
_SAMPLE_NAME = OrderName(route_id=10**18, start=1000, attempt=100)
"""As long as the name of an order after some hours of work."""


class Conflict(NamedTuple):
    text: str
    remedy: str


def conflicts_of_factsheet(writer: OrderWriter) -> Iterator[Conflict]:
    """Those that hold for any order."""
    sheet = writer.factsheet
    for name, full_name in sheet.required_fields.items():
        if name not in _CAN_SUPPLY:
            text = f"it requires {full_name}, which the fleet does not send"
            yield Conflict(text, "Ask the vehicle's maker whether it can do without.")
    for name in filter(None, writer.action_types.values()):
        if sheet.has_action(name) and not any(sheet.allows(name, s) for s in ("NODE", "INSTANT")):
            remedy = "Name another in vda_pick_action or vda_drop_action, or ask its maker."
            yield Conflict(f"it takes {name} neither on a node nor as an instant action", remedy)
    for name in _INSTANT_ACTIONS:
        if sheet.has_action(name) and not sheet.allows(name, "INSTANT"):
            remedy = "It is sent as one all the same. Check that `mapd fleet stop` stops it."
            yield Conflict(f"it does not take {name} as an instant action", remedy)


def conflicts_of_order(sheet: Factsheet, order: Message) -> Iterator[Conflict]:
    nodes, edges = order["nodes"], order["edges"]
    positions = [node["nodePosition"] for node in nodes if "nodePosition" in node]
    actions = [action for node in nodes for action in node["actions"]]
    parts = (*nodes, *positions, *edges)
    for name, remedy in _NEEDS.items():
        if not sheet.takes(name) and any(name in part for part in parts):
            yield Conflict(f"it does not take {name}, which its orders need", remedy)
    ids = {
        "orderId": [order["orderId"]],
        "nodeId": [node["nodeId"] for node in nodes],
        "edgeId": [edge["edgeId"] for edge in edges],
        "mapId": [position["mapId"] for position in positions],
        "actionId": [action["actionId"] for action in actions],
    }
    for name, values in ids.items():
        if sheet.longest_id and any(len(value) > sheet.longest_id for value in values):
            text = f"it takes ids of up to {sheet.longest_id} characters, and {name} is longer"
            yield Conflict(text, _ASK_THE_MAKER)
        if sheet.has_numeric_ids and not all(value.isdecimal() for value in values):
            yield Conflict(f"it takes only numbers as ids, and {name} is none", _ASK_THE_MAKER)
    parameters = (each for action in actions for each in action.get("actionParameters", ()))
    loads = [str(each["value"]) for each in parameters if each["key"] == "loadId"]
    if sheet.longest_load_id and any(len(load) > sheet.longest_load_id for load in loads):
        text = f"it takes a loadId of up to {sheet.longest_load_id} characters, and one is longer"
        yield Conflict(text, "Give tasks shorter ids, and pods shorter names.")


def foreseen_conflicts(writer: OrderWriter, layout: Layout | None) -> list[Conflict]:
    """Before any order is due: found with trial orders to the stations, and all over the map."""
    found = list(conflicts_of_factsheet(writer))
    if layout:
        # Tasks and stations may bring required parameters, so these are not missed here.
        names = (key for kind in writer.factsheet.actions.values() for key in kind.parameters)
        usable = {
            action: name
            for action, name in writer.action_types.items()
            if writer.factsheet.allows(name, "NODE")
        }
        writer = replace(
            writer,
            site=writer.site.on(layout),
            action_parameters=dict.fromkeys(names, ""),
            action_types=usable,
        )
        for cell in (
            *layout.station_cells,
            *range(0, layout.size, 1 + layout.size // _SAMPLE_CELLS),
        ):
            for order in _trial_orders(writer, layout, cell):
                found += conflicts_of_order(writer.factsheet, order)
    return list(dict.fromkeys(found))


def _trial_orders(writer: OrderWriter, layout: Layout, cell: Cell) -> Iterator[Message]:
    """For each move from a cell, an order that starts with a pick on that cell."""

    def waypoint(sequence: int, at: Cell, way: Way) -> Waypoint:
        point = Waypoint(sequence, *layout.centre(at), 0.0, 0.0, node_id=layout.node_id(at))
        return point._replace(
            level=layout.level_of(at), edge_id=way.edge_id, max_speed=way.max_speed
        )

    name, heading = _SAMPLE_NAME, layout.work_on(cell).heading
    start = waypoint(name.start, cell, Way())._replace(action=Action.PICK, work_yaw=heading)
    for end in (int(end) for end in layout.exits[cell] if end >= 0):
        points = [start, waypoint(name.start + 1, end, layout.way(cell, end))]
        path = TimedPath("", name.route_id, 0, tuple(points), 0, 0, 1, layout.lane_width)
        path = path._replace(on_roadmap=isinstance(layout, Roadmap))
        yield writer.message(path, Order(name, 0, points, 0.0, 0.0, works_first=True))
