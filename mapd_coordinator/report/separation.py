"""How close robots have come to each other."""

import math
from collections.abc import Sequence
from itertools import combinations, starmap

import numpy as np
from scipy.spatial import cKDTree

from mapd_coordinator.model.layout import Pose


def least_separation(poses: Sequence[Pose], levels: Sequence[str] = ()) -> float:
    """The least distance between two centres on one level; infinite for fewer than two."""
    if len(names := set(levels)) > 1:
        placed = list(zip(poses, levels, strict=True))
        return min(least_separation([p for p, on in placed if on == name]) for name in names)
    if len(poses) < 2:
        return math.inf
    if len(poses) < 12:
        return min(starmap(math.dist, combinations([pose[:2] for pose in poses], 2)))
    if len(poses) < 100:
        places = np.array([complex(x, y) for x, y, _ in poses])
        distances = np.abs(places[:, None] - places)
        np.fill_diagonal(distances, math.inf)
        return float(distances.min())
    points = np.array([pose[:2] for pose in poses])
    return float(cKDTree(points).query(points, 2)[0][:, 1].min())
