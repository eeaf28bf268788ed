"""The parts of a floor within which robots can drive from anywhere to anywhere."""

import numpy as np

from mapd_coordinator.model.layout import Ints, Mask


def regions(exits: Ints, usable: Mask) -> Ints:
    """Label the usable cells so that those with one label all reach each other; -1 elsewhere."""
    # Here, since the import takes longer than all else that an operator's command does.
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components

    source, side = np.nonzero((exits >= 0) & usable[:, None] & usable[exits])
    size = len(exits)
    graph = csr_matrix((np.ones(len(source), bool), (source, exits[source, side])), (size, size))
    labels = connected_components(graph, connection="strong")[1]
    return np.where(usable, labels, -1).astype(np.int32)


def main_region(exits: Ints, usable: Mask, prefer: Mask | None = None) -> Mask:
    """The region of usable cells with the most preferred cells, and then the most cells."""
    labels = regions(exits, usable)
    if not usable.any():
        return usable
    weight = np.ones(len(labels)) if prefer is None else 1.0 + prefer * float(len(labels))
    return np.asarray(labels == np.argmax(np.bincount(labels[usable], weight[usable])))


def beside(exits: Ints, road: Mask) -> Mask:
    """The cells with a move onto the road and a move from it."""
    entered = np.zeros(len(road), bool)
    from_road = exits[road]
    entered[from_road[from_road >= 0]] = True
    return np.asarray(entered & ((exits >= 0) & road[exits]).any(axis=1))
