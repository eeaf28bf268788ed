"""The colours of the floor and of robots, for every picture of them."""

import colorsys

Colour = tuple[float, float, float]

SHELF: Colour = (0.30, 0.33, 0.39)
TASK_CELL: Colour = (0.62, 0.78, 0.95)
NO_STAY: Colour = (0.80, 0.72, 0.92)
PARKING: Colour = (0.70, 0.88, 0.70)
CHARGER: Colour = (0.13, 0.72, 0.62)
DOOR: Colour = (0.85, 0.50, 0.80)
LIFT: Colour = (0.42, 0.38, 0.85)
LANE: Colour = (0.67, 0.71, 0.77)
STATION: Colour = (0.98, 0.80, 0.35)
LOAD: Colour = (0.60, 0.38, 0.15)
STORAGE: Colour = (0.62, 0.68, 0.78)
POD: Colour = (0.33, 0.47, 0.69)
CARRIED_POD: Colour = (0.98, 0.62, 0.18)
ALERT: Colour = (0.90, 0.15, 0.15)


def robot_colour(number: int) -> Colour:
    """Hues a golden angle apart, so that any run of robots is easy to tell apart."""
    return colorsys.hsv_to_rgb((0.58 + number * 0.618034) % 1, 0.80, 0.90)


def battery_colour(level: float) -> Colour:
    """From red at a tenth to green at six tenths."""
    return colorsys.hsv_to_rgb(min(max(level - 0.1, 0.0), 0.5) * 2 / 3, 0.9, 0.8)


def in_hex(colour: Colour) -> str:
    return "#" + "".join(f"{round(255 * part):02x}" for part in colour)
