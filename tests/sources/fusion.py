"""Reciprocal rank fusion from its definition, and made-up runs to fuse."""

import random
from collections import Counter
from fractions import Fraction


def ranking(scores):
    """The documents of a {document: score} in file order, best first. Ties keep their order."""
    return sorted(scores, key=scores.get, reverse=True)


def fuse(rankings):
    fused = Counter()
    for documents in rankings:
        fused.update({doc: Fraction(1, 60 + place) for place, doc in enumerate(documents, start=1)})
    return fused


def top_with_ties(fused, k):
    least = min((score for _, score in fused.most_common(k)), default=0)
    return {document for document, score in fused.items() if score >= least}


def write_runs(folder, queries, depth, seed=0):
    """Two unsorted runs that partly agree and are full of ties, as {path: {qid: {doc: score}}}."""
    rng = random.Random(seed)
    merit = [rng.gauss(0, 3) for _ in range(2 * depth)]
    runs = {}
    for name in "keyword", "vector":
        run = {
            f"{qid:03}": {
                f"doc{doc}": round(merit[doc] + rng.gauss(0, 3))
                for doc in rng.sample(range(2 * depth), rng.randint(depth // 2, depth))
            }
            for qid in range(queries)
        }
        lines = [f"{qid} Q0 {doc} 0 {run[qid][doc]} {name}\n" for qid in run for doc in run[qid]]
        (folder / f"{name}.run").write_text("".join(lines))
        runs[folder / f"{name}.run"] = run
    return runs
