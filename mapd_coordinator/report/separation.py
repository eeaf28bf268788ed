"""How close robots have come to each other."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist

from mapd_coordinator.model.warehouse import Pose


def least_separation(poses: Sequence[Pose]) -> float:
    """The least distance between two centres; infinite for fewer than two."""
    if len(poses) < 2:
        return math.inf
    points = np.array([pose[:2] for pose in poses])
    if len(poses) < 300:
        return float(pdist(points).min())
    return float(cKDTree(points).query(points, 2)[0][:, 1].min())
