"""Prints config/params.yaml from the table of parameters. A test checks that it is current."""

import json
import textwrap

from mapd_coordinator.deployment.parameters import PARAMETERS


def params_text() -> str:
    lines = [
        "# Every node parameter with its default. Copy this file, change it, and give it as",
        "# `params_file:=` or `mapd up --params-file`. `/**` is for all nodes; a section named",
        "# after an executable, such as `simulator:`, is for that one. Arguments win over both.",
        "/**:",
        "  ros__parameters:",
    ]
    for entry in PARAMETERS.values():
        limits = f" ({entry.constraint})" if entry.constraint else ""
        comment = f"{entry.description}{limits} [{', '.join(entry.nodes)}]"
        lines += textwrap.wrap(comment, 100, initial_indent="    # ", subsequent_indent="    # ")
        # ROS cannot read an empty list.
        lines.append(
            f"    {entry.name}: {json.dumps([''] if entry.default == () else entry.default)}"
        )
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(params_text(), end="")
