"""Master control with a VDA 5050 vehicle whose messages are written by hand."""

import json

from mapd_coordinator.deployment.configuration import Configuration
from mapd_coordinator.deployment.vda5050 import addresses_of, writer_of
from mapd_coordinator.drivers.vda5050.master import Master


def action_of(message):
    """The one instant action of a message, in whichever spelling."""
    (action,) = message.get("actions") or message["instantActions"]
    return action


class Site:
    """Vehicle `a` has a path, and `b` is another that the same driver serves."""

    def __init__(self, route, version="2.1.0", **parameters):
        values = Configuration(parameters).values("vda5050_driver")
        self.warnings, self.version, self.time, self.sent = [], version, 1.0, []
        addresses = addresses_of(values, ["a", "b"])
        self.master = Master(
            addresses, writer_of(values), 0.3, lambda _, w: self.warnings.append(w)
        )
        self.prefix = "vda5050/v3/mapd" if version[0] == "3" else "uagv/v2/mapd"
        self.take(route)

    def take(self, route):
        self.master.vehicles["a"].take(route)

    def say(self, kind, message, name="a", seconds=0.05):
        """Returns what is sent back, but for requests: orders, and the types of instant actions."""
        header = {"headerId": 1, "timestamp": "2026-01-01T00:00:00.00Z", "version": self.version}
        if isinstance(message, dict):
            message = json.dumps(
                header | {"manufacturer": "mapd", "serialNumber": name} | message
            ).encode()
        self.time += seconds
        self.master.receive(f"{self.prefix}/{name}/{kind}", message, self.time)
        answers = [(t, json.loads(m)) for t, m in self.master.update(self.time) if "/a/" in t]
        self.sent += answers
        said = [m if "nodes" in m else action_of(m)["actionType"] for _, m in answers]
        return [each for each in said if each not in ("stateRequest", "factsheetRequest")]

    def message(self, x=0.0, y=0.0, order=None, passed=0, action=None, **more):
        nodes = order["nodes"] if order else [{"nodeId": "", "sequenceId": 0}]
        ahead = [
            {k: n[k] for k in ("nodeId", "sequenceId", "released")} for n in nodes[passed + 1 :]
        ]
        position, three = {"x": x, "y": y, "theta": 0.0, "mapId": "map"}, self.version[0] == "3"
        result = {"actionResult" if three else "resultDescription": "empty"}
        state = {
            "orderId": order["orderId"] if order else "",
            "orderUpdateId": order["orderUpdateId"] if order else 0,
            "lastNodeId": nodes[passed]["nodeId"],
            "lastNodeSequenceId": nodes[passed]["sequenceId"],
            "nodeStates": ahead,
            "edgeStates": [],
            "driving": False,
            "operatingMode": "AUTOMATIC",
            "errors": [],
            "actionStates": [
                {"actionId": each["actionId"], "actionStatus": action or "WAITING"} | result
                for node in nodes
                for each in node.get("actions", ())
            ],
            "safetyState": {
                "activeEmergencyStop" if three else "eStop": "NONE",
                "fieldViolation": False,
            },
        }
        if three:
            state["mobileRobotPosition"] = position | {"localized": True}
            state |= {
                "instantActionStates": [],
                "powerSupply": {"stateOfCharge": 80, "charging": False},
            }
        else:
            state["agvPosition"] = position | {"positionInitialized": True}
            state["batteryState"] = {"batteryCharge": 80, "charging": False}
        return state | more

    def state(self, *place, seconds=0.05, name="a", **more):
        return self.say("state", self.message(*place, **more), name, seconds)

    def progress(self, name="a"):
        return self.master.vehicles[name].progress(self.time)
