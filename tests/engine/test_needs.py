"""The engine asks for no list whose rows could settle nothing."""

from decimal import Decimal

import numpy as np

from flexsky.engine.costs import ListCosts
from flexsky.engine.engine import Engine
from flexsky.engine.filters import ValueFilter
from flexsky.engine.roles import Role
from flexsky.weights.region import build_region

NOT_FIVE = ValueFilter([("not in", [Decimal(5)])])


def fed(roles, *lists, weights=None):
    """An engine for k = 1 that has read these rows, as values by slot, from a range of 0 to 9."""
    names = "abc"[: sum(role.scored for role in roles)]
    engine = Engine(build_region(names, weights=weights, max_corners=9), 1, "worst", roles=roles)
    engine.journal = []
    for index, rows in enumerate(lists):
        engine.describe(index, ListCosts(bounds=(Decimal(0), Decimal(9))))
        engine.add(index, np.array([*rows]), np.array([*rows.values()], float), {})
    engine.check(thorough=True)
    return engine


def test_not_one_without_weight_nor_one_that_has_reached_its_worst_value():
    engine = fed([Role()] * 3, {0: 1}, {1: 1}, {2: 9}, weights={"b": Decimal(0)})
    assert engine.needed().tolist() == [True, False, False]


def test_not_one_that_has_ended_when_all_unseen_ids_tie():
    engine = fed([Role()] * 2, {0: 9}, {0: 9})
    engine.end(1)
    assert engine.needed().tolist() == [True, False]


def test_not_for_an_object_that_is_already_known_to_be_one():
    roles = [Role(), Role(), Role(scored=False, filter=NOT_FIVE)]
    engine = fed(roles, {0: 1}, {1: 9}, {0: 1})
    assert not engine.awaited(np.array([0])).any()


def test_an_id_that_failed_a_filter_is_not_let_in_by_another_list():
    engine = fed([Role(filter=NOT_FIVE), Role()], {0: 5, 1: 6}, {0: 1, 1: 2})
    assert engine.buffer.members.tolist() == [1]


def test_an_engine_that_takes_over_knows_which_lists_have_ended():
    roles = [Role(filter=NOT_FIVE), Role()]
    first = fed(roles, {0: 5}, {1: 1})
    second = Engine(first.region, 1, "worst", roles=roles)
    second.take_over(first)
    assert second.growing
    first.end(0)
    third = Engine(first.region, 1, "worst", roles=roles)
    third.take_over(first)
    assert third.done


def test_even_at_leisure_a_check_is_due_once_the_rows_have_doubled():
    engine = fed([Role()], {0: 1})
    assert not engine.worth_checking(eager=False, at_leisure=True)
    engine.add(0, np.array([1]), np.array([2.0]), {})
    assert engine.worth_checking(eager=False, at_leisure=True)
