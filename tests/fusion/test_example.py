"""The hybrid search example, with counts of letters in place of a model's embeddings."""

import string

import numpy as np
import pytest

from examples.hybrid_search import search
from tests.fusion.exhaustive import first, reciprocal_ranks


def count_letters(texts):
    counts = np.array([[text.count(letter) for letter in string.printable] for text in texts]) + 0.1
    return counts / np.linalg.norm(counts, axis=1, keepdims=True)


def run(*arguments):
    search.main(list(map(str, arguments)), load_model=lambda name: count_letters)


def test_passages_lose_no_word_and_say_where_they_start(tmp_path):
    words = [f"w{number}" for number in range(300)]
    (tmp_path / "long.md").write_text("\n\n" + " ".join(words))
    (tmp_path / "wide.TXT").write_text("Café au lait", "utf-16")
    (tmp_path / "photo.png").write_text("no text")
    passages = dict(search.read_passages(tmp_path))
    assert passages.pop("wide.TXT:1") == "Café au lait"
    assert list(passages) == ["long.md:3", "long.md:3+1", "long.md:3+2"]
    assert " ".join(passages.values()).split() == words


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("cats NOT dogs", {"a", "b"}),
        ('text: "dog', {"b"}),
        ("ca* NEAR( ' -- \0", set()),
        ("", set()),
    ],
)
def test_a_query_is_only_text(query, found):
    retrieve = search.keyword_retriever([("a", "one cat"), ("b", "a cat and a dog")])
    assert {place for place, _ in retrieve(query, 10)} == found


def test_it_shows_what_a_window_loses(tmp_path, capsys):
    for number in range(40):
        text = "cat " * (number % 7 + 1) + string.ascii_lowercase[: number * 11 % 26]
        (tmp_path / f"{number}.txt").write_text(text + " \x1b[2J")
    passages = list(search.read_passages(tmp_path))
    retrievers = (
        search.keyword_retriever(passages),
        search.vector_retriever(passages, count_letters),
    )
    lists = [[place for place, _ in retrieve("cat efghijk", 99)] for retrieve in retrievers]
    whole = first(reciprocal_ranks(dict(enumerate(lists))), 5)
    cut = first(reciprocal_ranks(dict(enumerate(ids[:5] for ids in lists))), 5)

    run(tmp_path, "cat efghijk", "-k", 5, "--window", 5)

    *rows, verdict = capsys.readouterr().out.splitlines()[3:]
    assert [row.split()[4] for row in rows] == whole
    assert [row.split()[3] == "lost" for row in rows] == [place not in cut for place in whole]
    assert verdict == f"A window of 5 loses {len(set(whole) - set(cut))} of these 5."
    assert "\x1b" not in "".join(rows)


def test_a_folder_without_text_is_refused(tmp_path, capsys):
    with pytest.raises(SystemExit):
        run(tmp_path / "missing", "cat")
    assert "is not a folder with text" in capsys.readouterr().err
