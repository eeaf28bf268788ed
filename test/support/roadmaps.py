"""Small roadmaps, written as format 2."""

from pathlib import Path

from mapd_coordinator.formats.maps.warehouse_yaml import read_warehouse_yaml
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.task import Stop, Task


def roadmap(nodes, edges, more=""):
    """`nodes` maps an id to x, y and any flags. `edges` is like "A-B B>C"; `more` is YAML."""
    lines = ["nodes:"]
    for name, (x, y, *flags) in nodes.items():
        extra = "".join(f", {flag}" if ":" in flag else f", {flag}: true" for flag in flags)
        lines.append(f"  {name}: {{at: [{x}, {y}]{extra}}}")
    lines.append("edges:")
    for edge in edges.split():
        start, end = edge.replace(">", "-").split("-")
        lines.append(f"  - {{from: {start}, to: {end}, one_way: {'>' in edge}}}")
    findings = Findings()
    made = read_warehouse_yaml(Document("\n".join([*lines, more]), Path("site.yaml"), findings))
    findings.raise_errors()
    return made


def order(layout, name, *nodes, release=0):
    return Task(str(name), release, tuple(Stop(layout.named(node)) for node in nodes))


def two_levels(lifts=1, robots=2):
    """On each level a corridor from a station to each lift. Robots park on the lower level."""
    nodes = {"In": (0, 0, "task"), "Hall": (4, 0), "Out": (0, 0, "task", "level: Up")}
    nodes |= {"Landing": (4, 0, "level: Up"), "Bay": (4, -3, "parking", "level: Up")}
    nodes |= {f"P{n}": (2 + 4 * n, -3, "start") for n in range(robots)}
    edges = "In-Hall Out-Landing Landing-Bay " + " ".join(f"P{n}-Hall" for n in range(robots))
    more = "lifts:"
    for n in range(lifts):
        nodes |= {
            f"Low{n}": (4 + 12 * n, 4 - 4 * n),
            f"High{n}": (4 + 12 * n, 4 - 4 * n, "level: Up"),
        }
        edges += f" Hall-Low{n} Landing-High{n}"
        more += f"\n  L{n}: {{nodes: [Low{n}, High{n}], seconds: 8}}"
    return roadmap(nodes, edges, more)
