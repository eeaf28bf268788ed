"""A place as a person or a program gives it."""

from mapd_coordinator import msg
from mapd_coordinator.formats.tasks.stations import coordinates
from mapd_coordinator.model.errors import Code, Refused


def stop_message(place: str | tuple[int, int], dwell: int = 0) -> msg.Stop:
    """From a station's name, X,Y or a cell."""
    if cell := coordinates(place) if isinstance(place, str) else place:
        return msg.Stop(x=cell[0], y=cell[1], dwell=dwell)
    if not (place and str(place).isprintable()):
        raise Refused(Code.INVALID, f"{place!r} is neither a station's name nor X,Y")
    return msg.Stop(station=place, dwell=dwell)
