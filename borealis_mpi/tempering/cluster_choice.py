from typing import NamedTuple

import numpy as np


class Choice(NamedTuple):
    cluster_rungs: np.ndarray
    cluster_every: int
    all_clusters: bool


def first_choice(model, clusters, count):
    return Choice(np.arange(count) < (0 if clusters == "auto" else clusters), 1, False)


def revised_choice(model, clusters, old, seen, temperatures):
    return first_choice(model, clusters, len(temperatures))
