"""How far DDS looks for other nodes."""

import os

from mapd_coordinator.deployment.availability import DISCOVERY_VARIABLE

_PEERS = "ROS_STATIC_PEERS"


def look_for_a_fleet(discovery: str | None) -> None:
    """As far as `discovery` says, else the environment, else on this machine."""
    reach = (discovery or os.environ.get(DISCOVERY_VARIABLE) or "localhost").upper()
    os.environ[DISCOVERY_VARIABLE] = reach
    # A fleet that keeps to this machine hears no multicast. Addressing it saves up to 3 s.
    peers = [peer for peer in os.environ.get(_PEERS, "").split(";") if peer]
    if reach == "SUBNET" and "127.0.0.1" not in peers:
        os.environ[_PEERS] = ";".join([*peers, "127.0.0.1"])
