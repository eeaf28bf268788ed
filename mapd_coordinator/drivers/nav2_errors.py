"""Puts the error codes of Nav2's FollowPath action into words, each with a remedy."""

_BLOCKED = (
    "its costmap shows an obstacle on the path; clear the way or, if nothing is there, check its "
    "localisation and use the AMCL settings of config/nav2.yaml"
)
_EXPLANATIONS = {
    "PATIENCE_EXCEEDED": _BLOCKED,
    "NO_VALID_CONTROL": _BLOCKED,
    "FAILED_TO_MAKE_PROGRESS": (
        "the robot does not move; check its motors, Nav2's collision monitor, and that "
        "enable_stamped_cmd_vel is the same in all of Nav2"
    ),
    "TF_ERROR": "it cannot find the robot in the map frame; check its localisation and its clock",
    "INVALID_CONTROLLER": "it has no such controller; correct nav2_controller",
    "INVALID_PATH": "the path is outside its local costmap; check the robot's localisation",
    "CONTROLLER_TIMED_OUT": "its costmap is out of date; check the robot's sensors",
}


def explain_abort(code: str, message: str) -> str:
    """`code` is the name of the result's error code. It and Nav2's own `message` may be empty."""
    given = ", ".join(filter(None, (code, message))) or "it gives no reason"
    explanation = _EXPLANATIONS.get(code)
    return f"Nav2 has aborted its goal: {given}" + (f": {explanation}" if explanation else "")
