"""Who is near whom, from coordinates alone, in time and memory that grow about linearly."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour

# With more customers, an instance that has coordinates is worked on in parts.
MATRIX_CUSTOMERS = 3000
# That pays sooner where there is no choice of depots.
_ONE_DEPOT_CUSTOMERS = 2000


def is_large(data: Arrays) -> bool:
    most = min(MATRIX_CUSTOMERS, _ONE_DEPOT_CUSTOMERS) if data.m == 1 else MATRIX_CUSTOMERS
    has_first_rules = not (data.instance.is_rich or data.instance.plants or data.groups)
    return data.instance.matrix is None and data.n > most and has_first_rules


def places(data: Arrays) -> Array:
    """Points whose straight-line distances are in the same order as the legs."""
    if data.instance.distances != "great-circle":
        return data.points
    east, north = np.radians(data.points).T
    return np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]


def nearest(points: Array, count: int) -> Array:
    """For each point the closest `count`, in order, beginning with itself."""
    from scipy.spatial import KDTree

    count = min(count, len(points))
    found = KDTree(points).query(points, count)[1].reshape(len(points), count)
    # Among coincident points, another may have come first.
    own = np.arange(len(points))
    found[own, (found == own[:, None]).argmax(axis=1)] = found[:, 0]
    found[:, 0] = own
    return found


def groups(points: Array, weights: Array, count: int, rng: np.random.Generator) -> list[Array]:
    """Compact groups of about equal weight, by halving across a direction that is mostly long."""
    result = []
    waiting: list[tuple[Array, int]] = [(np.arange(len(points)), count)]
    while waiting:
        members, wanted = waiting.pop()
        if wanted <= 1 or len(members) == 1:
            result.append(members)
            continue
        own = points[members] - points[members].mean(axis=0)
        along = own @ (own.T @ own @ rng.normal(size=own.shape[1]))
        members, left = (
            members[np.argsort(along, kind="stable")],
            (wanted + int(rng.integers(2))) // 2,
        )
        share = np.cumsum(weights[members]) / weights[members].sum()
        cut = int(np.searchsorted(share, (left + rng.uniform(-0.2, 0.2)) / wanted))
        cut = min(max(cut, 1), len(members) - 1)
        waiting += [(members[:cut], left), (members[cut:], wanted - left)]
    return result


def neighbouring_routes(
    data: Arrays, tours: Sequence[Tour], customers: int, rng: np.random.Generator
) -> list[list[Tour]]:
    """Groups with about so many `customers`, by the routes' centres."""
    sizes = np.array([len(tour) - 1 for tour in tours])
    stops = np.fromiter(chain.from_iterable(tour[1:] for tour in tours), np.int64)
    centres = np.add.reduceat(places(data)[stops], np.cumsum(sizes) - sizes) / sizes[:, None]
    chosen = groups(centres, sizes, round(sizes.sum() / customers), rng)
    return [[tours[index] for index in group] for group in chosen]


class Part:
    """Some routes with their depots and perhaps others, numbered afresh."""

    def __init__(self, whole: Arrays, tours: Sequence[Tour], others: Sequence[int] = ()) -> None:
        self.depots = np.unique([*(tour[0] for tour in tours), *others]).astype(np.int64)
        customers = np.fromiter(chain.from_iterable(tour[1:] for tour in tours), np.int64)
        self.data, self._nodes = whole.part(self.depots, customers), np.r_[self.depots, customers]
        ends = np.cumsum([len(self.depots), *(len(tour) - 1 for tour in tours)]).tolist()
        homes = np.searchsorted(self.depots, [tour[0] for tour in tours]).tolist()
        self.tours = [(home, *range(ends[k], ends[k + 1])) for k, home in enumerate(homes)]

    def in_whole(self, tours: Sequence[Tour]) -> list[Tour]:
        return [tuple(self._nodes[list(tour)].tolist()) for tour in tours]
