"""A place as a person or a program gives it."""

from collections.abc import Sequence
from typing import Any

from mapd_coordinator import msg
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.pod import MAX_PODS_IN_AN_ORDER
from mapd_coordinator.model.task import via_dwells


def stop_message(place: str | tuple[int, int], dwell: int = 0) -> msg.Stop:
    """Text is sent as it is, since only the server knows whether `3,4` is a name or a cell."""
    if not isinstance(place, str):
        return msg.Stop(x=place[0], y=place[1], dwell=dwell)
    if not (place and place.isprintable()):
        raise Refused(Code.INVALID, f"{place!r} is not a station's name, a node's id or X,Y")
    return msg.Stop(station=place, dwell=dwell)


def via_messages(places: Sequence[str | tuple[int, int]], dwells: Sequence[int]) -> list[msg.Stop]:
    try:
        return list(map(stop_message, places, via_dwells(dwells, len(places))))
    except ValueError as error:
        raise Refused(Code.INVALID, f"via_dwell {error}") from error


def pod_names(entries: Sequence[str]) -> list[str]:
    """Each entry is a pod's name, or several as a|b."""
    names = [name.strip() for entry in entries for name in entry.split("|")]
    if not all(name and name.isprintable() for name in names):
        raise Refused(Code.INVALID, "a pod's name is empty, or cannot be printed")
    if len(names) > MAX_PODS_IN_AN_ORDER:
        raise Refused(Code.INVALID, f"an order names at most {MAX_PODS_IN_AN_ORDER} pods")
    return names


def pod_place_fields(cell: tuple[int, int] | None) -> dict[str, Any]:
    """The fields of a SetPod request that say where the pod is. None is off the floor."""
    return {"off_the_floor": True} if cell is None else {"x": cell[0], "y": cell[1]}


def area_fields(corner: str | tuple[int, int], opposite: str | tuple[int, int]) -> dict[str, Any]:
    """The fields of a SetArea request that give its two corners."""
    first, second = stop_message(corner), stop_message(opposite)
    if bool(first.station) != bool(second.station):
        raise Refused(Code.INVALID, "give both corners by name, or both as [x, y]")
    if first.station:
        return {"corner": first.station, "opposite": second.station}
    return {"x0": first.x, "y0": first.y, "x1": second.x, "y1": second.y}
