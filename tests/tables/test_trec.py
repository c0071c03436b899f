import pytest

from flexsky_sources.tables import read_run
from tests.tables.exact import decimals, meaning, refused

RUN = '# bm25\n\n1 Q0 "Weird_Al"_Yankovic -1 1.234 a\n1\tQ0\t"Heroes"\t-1\t1e-05\ta \n'


@pytest.fixture
def run(tmp_path):
    def run(text):
        (tmp_path / "run").write_text(text)
        return read_run(tmp_path / "run")

    return run


def test_quotes_are_part_of_a_document_id(run, read):
    for table in run(RUN), read(RUN), run(RUN.replace("Q0", "0")):
        assert table.texts("docno") == ['"Weird_Al"_Yankovic', '"Heroes"']
        assert meaning(table.column("score")) == decimals("1.234 0.00001")
        assert table.place(1) == "line 4"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 Q0 d 1 0.5\n", "line 1: 5 fields, but a TREC run has 6"),
        (RUN + "1 Q0 d 1 0.5 my run\n", "line 5: 7 fields"),
        ("id,price\n", "line 1: 1 field,"),
        ("# nothing found\n", "is empty"),
    ],
)
def test_a_file_that_must_be_a_run_is_never_taken_for_csv(run, text, message):
    with refused(message):
        run(text)
