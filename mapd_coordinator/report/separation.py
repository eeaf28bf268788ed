"""How close robots have come to each other."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from mapd_coordinator.model.layout import Pose


def least_separation(poses: Sequence[Pose]) -> float:
    """The least distance between two centres; infinite for fewer than two."""
    if len(poses) < 2:
        return math.inf
    if len(poses) < 100:
        places = np.array([complex(x, y) for x, y, _ in poses])
        distances = np.abs(places[:, None] - places)
        np.fill_diagonal(distances, math.inf)
        return float(distances.min())
    points = np.array([pose[:2] for pose in poses])
    return float(cKDTree(points).query(points, 2)[0][:, 1].min())
