import pytest

from tests.tables.exact import decimals, meaning

KEYED = '{"s": {"cost": 1, "size": 8}, "m": {"cost": 2, "size": 9}}'
ARRAY = '[{"id": "s", "cost": 1}, {"id": "m", "cost": 2}]'


@pytest.mark.parametrize(
    "content",
    [
        KEYED,
        '{"s": {"cost": 1}, "m": {"cost": 2, "tags": [{"a": 1}]}}',
        f'{{"sizes": {KEYED}}}',
        f'{{"count": 2, "meta": {{"page": 1}}, "sizes": {KEYED}}}',
        '{"cost": {"s": 1, "m": 2}, "colour": {"s": "red", "m": "blue"}}',
    ],
)
def test_the_keys_of_an_object_are_ids(read, content):
    table = read(content)
    assert table.ids(table.id_name) == ["s", "m"]
    assert meaning(table.column("cost")) == decimals("1 2")


def test_the_keys_give_way_to_a_member_called_id(read):
    table = read('{"s": {"ID": 7, "cost": 1}, "m": null}')
    assert (table.names, table.id_name) == (["key", "ID", "cost"], "key")
    assert meaning(table.column("cost")) == decimals("1 _")


def test_remarks_beside_keyed_records_are_skipped_with_a_note(read):
    table = read('{"$schema": "v2", ' + KEYED[1:])
    assert table.ids(table.id_name) == ["s", "m"]
    assert "skipped '$schema'" in table.notes[0]


def test_reading_by_column_is_noted(read):
    assert "outer keys are read as columns" in read('{"a": {"0": 1, "1": 2}}').notes[0]
    assert read(KEYED).notes == []


def test_row_numbers_and_years_tell_which_way_round_it_is(read):
    assert read('{"a": {"0": 1, "1": 2}, "b": {"0": 3, "1": 4}}').texts("b") == ["3", "4"]
    assert read('{"7": {"a": 1}, "9": {"a": 3}}').ids("id") == [7, 9]
    assert read('{"it": {"2023": 1}, "fr": {"2023": 3}}').texts("2023") == ["1", "3"]


@pytest.mark.parametrize(
    "content",
    [
        f'{{"data": {{"sizes": {ARRAY}}}}}',
        '[["id", "cost"], ["s", 1], ["m", 2]]',
        '{"columns": ["id", "cost"], "index": [0, 1], "data": [["s", 1], ["m", 2]]}',
    ],
)
def test_other_shapes(read, content):
    table = read(content)
    assert (table.id_name, table.ids("id")) == (None, ["s", "m"])
    assert meaning(table.column("cost")) == decimals("1 2")
