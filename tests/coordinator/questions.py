"""Random cases that also have curves, filters, lists that only filter, and look-ups."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from flexsky.fetching.source import Source, SourceOptions
from flexsky.query import parse_query
from flexsky.weights.region import build_region
from tests.coordinator.cases import POOLS, in_order, random_case
from tests.support import oracle
from tests.support.fakes import FakeList, FakeLookups

RELATIONS = ["<", "<=", ">", ">=", "=", "!=", "in", "not in"]
POSITIVE = ["0.5", "1", "2", "3", "4", "8", "100"]


@dataclass
class Question:
    lists: dict  # by name: (rows, order, scale, bounds)
    query: dict
    scored: list
    shapes: dict = field(default_factory=dict)
    conditions: list = field(default_factory=list)  # (name, relation, limit)
    access: dict = field(default_factory=dict)  # by name: "sorted", "both" or "lookup"

    def region(self, **changes):
        query = parse_query(self.query | changes)
        preferences = {"weights": query.weights, "constraints": query.constraints}
        return build_region(self.scored, **preferences, spread=query.spread, max_corners=5000)

    @cached_property
    def objects(self):
        values = {
            name: {str(id_): value for id_, value in rows if value is not None}
            for name, (rows, *_) in self.lists.items()
        }
        ids = {i for name in self.scored if self.access[name] != "lookup" for i in values[name]}
        if self.query["missing"] == "exclude":
            ids = ids.intersection(*values.values())
        for name, relation, limit in self.conditions:
            ids = {id_ for id_ in ids if oracle.passes(values[name].get(id_), relation, limit)}
        costs = [oracle.shaped_costs(*self.lists[name], self.shapes[name]) for name in self.scored]
        return {id_: [own.get(id_, absent) for own, absent in costs] for id_ in ids}

    def truth(self, **changes):
        k = parse_query(self.query | changes).k
        return oracle.nd_k(self.objects, self.region(**changes).corners, k)

    def sources(self, random, **options):
        return {name: self._source(name, random, options) for name in self.lists}

    def _source(self, name, random, options):
        rows, order, scale, bounds = self.lists[name]
        if scale != "rank" or self.shapes[name].get("ties") == "shared":
            rows = in_order(random.sample(rows, len(rows)), order)
        batch = random.choice([1, 2, 3, 100])
        caps = random.choice([None, None, (None, None), (2, None), (None, 2), (3, 1)])
        access = self.access[name]
        unsendable = {"1", "2"} if access == "both" and random.random() < 0.2 else ()
        lookups = FakeLookups(
            rows, positions=random.random() < 0.7, caps=caps, random=random, unsendable=unsendable
        )
        if access == "lookup":
            ends = tuple(map(Decimal, bounds))
            settings = SourceOptions(order, range=ends, max_lookup=batch, **options)
            return Source(name, None, settings, lookups=lookups)
        pages = FakeList(
            rows,
            bounds=bounds,
            order=order,
            random=random,
            offsets=random.random() < 0.6,
            max_limit=random.choice([None, 2, 5]),
            total=random.choice([None, len(rows)]),
            max_lookup=batch if access == "both" else None,
        )
        return Source(name, pages, SourceOptions(**options), lookups=lookups)


def random_question(random, most_objects=14, *, lookups=True):
    case = random_case(random, most_objects)
    question = Question(case.lists, case.query, scored=[*case.lists])
    for ref in case.query["sources"]:
        name = ref["name"]
        question.shapes[name] = _shape(random, question, name)
        ref |= question.shapes[name] | {"scale": question.lists[name][2]}
    if random.random() < 0.3:
        pool, order = random.choice(POOLS), random.choice(["asc", "desc"])
        rows = [(i, random.choice(pool)) for i in range(most_objects + 2) if random.random() < 0.9]
        bounds = random.choice([None, (pool[0], pool[-1])])
        question.lists["f"], question.shapes["f"] = (
            (in_order(rows, order), order, "raw", bounds),
            {},
        )
        if random.random() < 0.5:
            case.query["sources"].insert(0, {"name": "f", "scored": False})
    for name, (rows, _, scale, bounds) in question.lists.items():
        if name == "f" or random.random() < 0.25:
            question.conditions += _conditions(random, name, [value for _, value in rows] or ["1"])
        choices = ["sorted", "both", "both"] if lookups else ["sorted"]
        if lookups and name != "a" and bounds and scale != "rank" and len(rows) > most_objects / 2:
            choices.append("lookup")
        question.access[name] = random.choice(choices)
    case.query["where"] = [
        f"{name} {relation} " + (f"({', '.join(limit)})" if relation.endswith("in") else limit)
        for name, relation, limit in question.conditions
    ]
    return question


def _shape(random, question, name):
    rows, order, scale, bounds = question.lists[name]
    shape = {}
    if random.random() < 0.5:
        return shape
    if scale == "rank":
        shape = {"ties": random.choice(["shared", "position"])}
        shape["rank_constant"] = random.choice([0, 1, 60])
    elif random.random() < 0.3:
        rows = in_order([(id_, random.choice(POSITIVE)) for id_, _ in rows], order)
        scale, bounds = "log", (POSITIVE[0], POSITIVE[-1])
        shape = random.choice([{}, {"range": ["1", "4"]}])
    else:
        scale, places = "range", sorted({*_usable(rows), "-1", "2"}, key=Decimal)
        places = sorted(random.sample(places, random.randint(2, len(places)))[:4], key=Decimal)
        costs = sorted(random.choices(["0", "0.1", "0.3", "1"], k=len(places)))
        points = zip(places, costs if order == "asc" else costs[::-1], strict=True)
        choices = [{"range": places[:2]}, {"curve": [*map(list, points)]}]
        shape = random.choice(choices + [{}] * bool(bounds))
    question.lists[name] = rows, order, scale, bounds
    return shape | random.choice([{}, {}, {"power": 2}, {"power": 0.5}, {"power": 1.5}])


def _usable(rows):
    return [value for _, value in rows if "e" not in value]


def _conditions(random, name, values):
    limits = _usable([(0, value) for value in values]) or ["1"]
    for _ in range(random.choice([1, 1, 2])):
        relation = random.choice(RELATIONS)
        many = relation.endswith("in")
        yield name, relation, random.choices(limits, k=3) if many else random.choice(limits)
