"""Each member's share of the top k, from points drawn uniformly from the region."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from flexsky.explain.contest import Contest, Floats, TooLarge, surely_above
from flexsky.weights.corners import facets_of
from flexsky.weights.integers import bits, directions, dot, whole

SAMPLES = 10_000
MOST_SIMPLICES = 50_000
_LEAST_HITS = SAMPLES // 100
_SCORES_A_STEP = 200_000


def top_k_shares(contest: Contest, k: int) -> Floats:
    if len(contest) <= k:
        return np.ones(len(contest))
    twins = contest.twins
    hits = np.zeros(len(contest))
    for points in np.array_split(
        uniform_points(contest), SAMPLES * len(contest) // _SCORES_A_STEP + 1
    ):
        contest.checkpoint()
        rough = contest.rough_scores(points)
        kth = np.partition(rough, k - 1, axis=1)[:, k - 1, None]
        within = rough <= surely_above(kth)
        # Where more than k seem to be within and they are not just twins, floats cannot tell.
        crowded = np.flatnonzero(np.count_nonzero(within, axis=1) > k)
        near = within[crowded] & (surely_above(rough[crowded]) >= kth[crowded])
        unclear = (near & (twins != twins[near.argmax(axis=1), None])).any(axis=1)
        for at, close in zip(crowded[unclear], near[unclear], strict=True):
            contest.checkpoint()
            members = np.flatnonzero(close)
            places_left = k - (np.count_nonzero(within[at]) - len(members))
            scores = contest.scores(whole(points[at].tolist()), members)
            within[at, members] = scores <= sorted(scores)[places_left - 1]
        hits += np.count_nonzero(within, axis=0)
    return hits / SAMPLES


def uniform_points(contest: Contest) -> Floats:
    """Independent uniform points, the same ones every time."""
    random = np.random.default_rng(0)
    unit = max(map(abs, contest.masses))
    corners = np.array([[x * unit / dot(c, contest.masses) for x in c] for c in contest.corners])
    if len(corners) > contest.dimension + 1:
        hits = _hits_in_box(contest, corners, random)
        if len(hits) >= _LEAST_HITS:
            while len(hits) < SAMPLES:
                contest.checkpoint()
                hits = np.concatenate([hits, _hits_in_box(contest, corners, random)])
            return hits[:SAMPLES]
    return _from_simplices(contest, corners, random)


def _hits_in_box(contest: Contest, corners: Floats, random: np.random.Generator) -> Floats:
    """Draws from the box around the region, and keeps what falls inside."""
    masses = directions([contest.masses])[0]
    low, high = corners.min(axis=0), corners.max(axis=0)
    widest = np.lexsort([abs(masses), abs(masses) * (high - low)])[-1]
    points = random.uniform(low, high, (SAMPLES, len(low)))
    points[:, widest] += (1 - np.einsum("pi,i", points, masses)) / masses[widest]
    for face in directions(contest.faces):
        points = points[np.einsum("pi,i", points, face) >= 0]
    return points


def _from_simplices(contest: Contest, corners: Floats, random: np.random.Generator) -> Floats:
    """Cuts the region into simplices, picks one by its volume, and then a point in it."""
    simplices = np.array(list(islice(_triangulate(contest), MOST_SIMPLICES + 1)))
    if len(simplices) > MOST_SIMPLICES:
        raise TooLarge(
            "The weight region's shape is too complex to sample for an explanation. "
            "Use fewer lists or fewer constraints."
        )
    sizes = []
    for part in np.array_split(simplices, len(simplices) // 2_000 + 1):
        contest.checkpoint()
        sizes.append(np.linalg.slogdet(corners[part]).logabsdet)
    logs = np.nan_to_num(np.concatenate(sizes))  # a sliver's volume can round to 0
    volumes = np.exp(logs - logs.max())
    chosen = random.choice(simplices, SAMPLES, p=volumes / volumes.sum())
    mixes = random.dirichlet(np.ones(contest.dimension + 1), SAMPLES)
    points: Floats = np.einsum("pc,pci->pi", mixes, corners[chosen])
    return points


def _triangulate(contest: Contest) -> Iterator[list[int]]:
    """A polytope is the pyramids from one corner over its facets that do not hold that corner."""
    on_faces = []
    for face in contest.faces:
        contest.checkpoint()
        on_faces.append(sum(1 << at for at, c in enumerate(contest.corners) if not dot(face, c)))

    def simplices(corners: int, dimension: int, borders: list[int]) -> Iterator[list[int]]:
        if corners.bit_count() == dimension + 1:
            yield bits(corners)
            return
        contest.checkpoint()
        apex = corners.bit_length() - 1
        facets = facets_of(corners, borders)
        for facet in facets:
            if not facet >> apex:
                yield from ([apex, *base] for base in simplices(facet, dimension - 1, facets))

    return simplices((1 << len(contest.corners)) - 1, contest.dimension, on_faces)
