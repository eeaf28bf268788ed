"""A place as a person or a program gives it."""

from typing import Any

from mapd_coordinator import msg
from mapd_coordinator.model.errors import Code, Refused


def stop_message(place: str | tuple[int, int], dwell: int = 0) -> msg.Stop:
    """Text is sent as it is, since only the server knows whether `3,4` is a name or a cell."""
    if not isinstance(place, str):
        return msg.Stop(x=place[0], y=place[1], dwell=dwell)
    if not (place and place.isprintable()):
        raise Refused(Code.INVALID, f"{place!r} is not a station's name, a node's id or X,Y")
    return msg.Stop(station=place, dwell=dwell)


def area_fields(corner: str | tuple[int, int], opposite: str | tuple[int, int]) -> dict[str, Any]:
    """The fields of a SetArea request that give its two corners."""
    first, second = stop_message(corner), stop_message(opposite)
    if bool(first.station) != bool(second.station):
        raise Refused(Code.INVALID, "give both corners by name, or both as [x, y]")
    if first.station:
        return {"corner": first.station, "opposite": second.station}
    return {"x0": first.x, "y0": first.y, "x1": second.x, "y1": second.y}
