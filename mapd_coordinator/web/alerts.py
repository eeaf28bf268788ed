"""What an operator should look at, the worst first: who waits for whom, and why."""

from collections import Counter

from mapd_coordinator.web.fleet import Record, View

_LONG_WAIT = 5.0
"""Robots' seconds. Shorter waits are ordinary traffic."""


class Alerts:
    def __init__(self) -> None:
        self._waiting_since: dict[tuple[str, str], float] = {}

    def of(self, view: View) -> list[Record]:
        status = view.status
        robots = {each["robot"]: each for each in (*status["robots"], *status["outsiders"])}
        waits = [(name, each["waits_for"]) for name, each in robots.items() if each["waits_for"]]
        self._waiting_since = {pair: self._waiting_since.get(pair, view.clock) for pair in waits}
        causes = {name: _first_cause(robots, name) for name, _ in waits}
        held = Counter(causes.values())
        found = []
        for name, robot in robots.items():
            if robot["condition"] != "active":
                level = "warning" if robot["condition"] in ("paused", "retired") else "error"
                more = f" It holds up {held[name]} more." if held[name] else ""
                found.append(_alert(level, f"{name} is {robot['activity']}.{more}", name))
        found += [_alert("warning", f"{text}.") for text in status["alerts"]]
        for (name, other), since in self._waiting_since.items():
            cause = robots.get(causes[name])
            if view.clock - since >= _LONG_WAIT and cause and not _queues(view, name, cause):
                why = f"{cause['robot']}: {cause['activity']}"
                through = "" if cause["robot"] == other else "At the head of the line is "
                text = f"{name} {robots[name]['activity']}. {through}{why}."
                found.append(_alert("info", text, name))
        return sorted(found, key=lambda alert: ("error", "warning", "info").index(alert["level"]))


def _queues(view: View, name: str, head: Record) -> bool:
    """Whether a robot only waits its turn at a station, behind a pod for the same station."""
    if not head.get("pod") or head["waits_for"] or head["condition"] != "active":
        return False
    lines = ((station["robot"], *station["queue"]) for station in view.status["stations"])
    return any(name in line and head["robot"] in line for line in lines)


def _first_cause(robots: dict[str, Record], name: str) -> str:
    seen = set()
    while name not in seen and name in robots and robots[name]["waits_for"]:
        seen.add(name)
        name = robots[name]["waits_for"]
    return name


def _alert(level: str, text: str, robot: str = "") -> Record:
    return {"level": level, "text": text, "robot": robot}
