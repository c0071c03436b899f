"""Small random queries, full of ties, gaps, negative values and mixed directions."""

from dataclasses import dataclass
from decimal import Decimal

from flexsky.query import parse_query
from flexsky.weights.region import build_region
from tests.support import oracle
from tests.support.fakes import FakeList, as_sources

POOLS = [
    ["0", "1", "2", "3"],
    ["-0.3", "-0.1", "0", "0.1", "0.2", "0.3", "0.4", "0.7"],
    [str(value) for value in range(-20, 20)],
    [f"170000000000{digit}" for digit in range(4)],
    [f"170000000000000000{digit}" for digit in range(4)],  # one float for all
    ["0.1", "0.10000000000000000001", "0.2", "0.29999999999999999999", "0.3"],
    ["-1.7e308", "-1e-320", "0", "1e-320", "1", "1.7e308"],
    ["5"],
]


@dataclass
class Case:
    lists: dict  # by name: (rows, order, scale, bounds)
    query: dict

    @property
    def corners(self):
        query = parse_query(self.query)
        preferences = query.model_dump(include={"constraints"}) | {
            "weights": query.weights,
            "spread": query.spread,
        }
        return build_region([*self.lists], **preferences, max_corners=5000).corners

    @property
    def objects(self):
        costs = [oracle.list_costs(*each) for each in self.lists.values()]
        return oracle.join(costs, self.query["missing"])

    @property
    def truth(self):
        return oracle.nd_k(self.objects, self.corners, self.query["k"])

    def sources(self, random=None, **options):
        """With `random`: ties in another order, and pages short, late and side by side."""
        lists = {}
        for name, (rows, order, scale, bounds) in self.lists.items():
            description = {}
            if random:
                description = {
                    "offsets": random.random() < 0.6,
                    "max_limit": random.choice([None, 2, 5]),
                    "total": random.choice([None, len(rows)]),
                }
                if scale != "rank":
                    rows = in_order(random.sample(rows, len(rows)), order)
            lists[name] = FakeList(rows, bounds=bounds, order=order, random=random, **description)
        return as_sources(lists, **options)


def in_order(rows, order):
    return sorted(rows, key=lambda row: Decimal(row[1]), reverse=order == "desc")


def random_case(random, most_objects=14):
    names = "abcd"[: random.choice([1, 2, 2, 2, 3, 3, 4])]
    objects = random.randint(0, most_objects)
    shared_pool = random.choice([None, *POOLS[:3]])
    lists = {}
    for name in names:
        pool = shared_pool or random.choice(POOLS)
        present = random.choice([1, 1, 1, 0.8, 0.5] * 4 + [0])
        spell = random.choice([int, str])
        rows = [
            (spell(i), random.choice(pool)) for i in range(objects) if random.random() < present
        ]
        order = random.choice(["asc", "desc"])
        scale = random.choice(["raw", "raw", "range", "range", "rank"])
        bounds = (pool[0], pool[-1]) if scale == "range" or random.random() < 0.5 else None
        lists[name] = (in_order(rows, order), order, scale, bounds)

    query = {
        "sources": [{"name": name, "scale": lists[name][2]} for name in names],
        "k": random.choice([1, 1, 2, 3, 5]),
        "missing": random.choice(["worst", "worst", "exclude"]),
        "spread": random.choice([0, 0, 0.1, 0.5, 1, "full", "full"]),
    }
    if random.random() < 0.5:
        query["weights"] = {name: random.choice([0, 0.1, 1, 2, 3]) for name in names[1:]}
    elif len(names) > 1 and random.random() < 0.5:
        query["constraints"] = [random.choice(["a >= b", "a = b", "2*b >= a"])]
    return Case(lists, query)
