"""Hybrid search over a folder of text: SQLite's full-text index beside sentence embeddings.

pip install . -r examples/hybrid_search/requirements.txt
python examples/hybrid_search/search.py FOLDER "what you are looking for"
"""

import argparse
import re
import sqlite3
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from charset_normalizer import from_bytes

import flexsky

MODEL = "sentence-transformers/all-MiniLM-L6-v2"
SUFFIXES = (".md", ".rst", ".txt")
PASSAGE_WORDS = 120  # the model reads about 190 words of a text, and ignores the rest


class Passage(NamedTuple):
    place: str  # file:line, with +1, +2 and so on for further passages that start on that line
    text: str


def read_passages(folder):
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        hidden = any(part.startswith(".") for part in name.parts)
        if hidden or path.suffix.lower() not in SUFFIXES or not path.is_file():
            continue
        try:
            text = decode(path.read_bytes())
        except (OSError, ValueError) as error:
            print(f"Skipped {printable(name)}: {printable(error)}", file=sys.stderr)
            continue
        starts = Counter()
        for line, words in split(text):
            suffix = f"+{starts[line]}" if starts[line] else ""
            starts[line] += 1
            yield Passage(f"{printable(name)}:{line}{suffix}", " ".join(words))


def decode(data):
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        if (guess := from_bytes(data).best()) is None:
            raise ValueError("it is not text") from None
        return str(guess)


def split(text):
    """Each passage's first line and its words. It ends with a paragraph once it is half full."""
    start, words = 1, []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        for word in line.split():
            start = start if words else number
            words.append(word)
            if len(words) == PASSAGE_WORDS:
                yield start, words
                words = []
        if not line.strip() and len(words) >= PASSAGE_WORDS // 2:
            yield start, words
            words = []
    if words:
        yield start, words


def keyword_retriever(passages):
    """BM25 over the passages that hold any of the query's words."""
    database = sqlite3.connect(":memory:")
    database.execute("CREATE VIRTUAL TABLE t USING fts5(place UNINDEXED, text, tokenize=porter)")
    database.executemany("INSERT INTO t VALUES (?, ?)", passages)

    def search(query, limit):
        # In quotes, NOT, NEAR, * and column: are plain words and no longer FTS5's syntax.
        words = query.replace('"', " ").replace("\0", " ").split()
        match = " OR ".join(f'"{word}"' for word in words or [""])
        return database.execute(
            "SELECT place, -rank FROM t WHERE t MATCH ? ORDER BY rank, rowid LIMIT ?",
            (match, limit),
        )

    return search


def vector_retriever(passages, embed):
    """Cosine similarity to every passage. `embed` turns texts into unit vectors."""
    vectors = embed([passage.text for passage in passages])

    def nearest(query, limit):
        similarity = vectors @ embed([query])[0]
        best = np.argsort(-similarity, kind="stable")[:limit]
        return [(passages[row].place, similarity[row]) for row in best]

    return nearest


def load_model(name):
    try:
        from sentence_transformers import SentenceTransformer
    except ImportError:
        sys.exit(f"First: pip install -r {Path(__file__).with_name('requirements.txt')}")
    try:
        model = SentenceTransformer(name)
    except (OSError, ValueError) as error:
        sys.exit(f"Cannot load the model {name}: {error}")
    return lambda texts: model.encode(
        texts, normalize_embeddings=True, show_progress_bar=len(texts) > 500
    )


def fuse_in_window(retrievers, query, k, window):
    """What a search engine does: cut each list first, and fuse what is left."""
    scores = Counter()
    for retrieve in retrievers.values():
        for position, (place, _) in enumerate(retrieve(query, window), 1):
            scores[place] += Fraction(1, 60 + position)
    return sorted(scores, key=lambda place: (-scores[place], place))[:k]


def report(retrievers, texts, query, k, window):
    # `complete` finds each hit's position in both lists, which the order alone may not need.
    result = flexsky.fuse(retrievers, query, k=k, ties="position", complete=True)
    windowed = fuse_in_window(retrievers, query, k, window)

    print(f"\n{printable(query)}\n{'':2}  keyword  vector  window")
    for rank, item in enumerate(result.items, 1):
        keyword, vector = (item.positions.get(name, "-") for name in retrievers)
        there = windowed.index(item.id) + 1 if item.id in windowed else "lost"
        opening = printable(texts[item.id][:50])
        print(f"{rank:2}  {keyword:>7}  {vector:>6}  {there:>6}  {item.id}  {opening}")
    if lost := len(set(result.ids) - set(windowed)):
        print(f"A window of {window} loses {lost} of these {len(result.ids)}.")
    else:
        change = "the same order" if windowed == result.ids else "another order"
        print(f"A window of {window} gives the same hits, in {change}.")
    for warning in result.warnings:
        print(f"Warning: {printable(warning.message)}", file=sys.stderr)


def printable(text):
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text))


def positive(text):
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def main(arguments=None, load_model=load_model):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help=f"holds {', '.join(SUFFIXES)} files")
    parser.add_argument("queries", nargs="+", metavar="query", help="one or more, each in quotes")
    parser.add_argument("-k", type=positive, default=10, help="hits to show (default: 10)")
    parser.add_argument("--window", type=positive, default=20, help="to compare with (default: 20)")
    parser.add_argument("--model", default=MODEL, help=f"a name or a folder (default: {MODEL})")
    options = parser.parse_args(arguments)

    passages = list(read_passages(options.folder))
    if not passages:
        parser.error(f"{options.folder} is not a folder with text in {', '.join(SUFFIXES)} files")
    print(f"Indexing {len(passages):,} passages.", file=sys.stderr)
    retrievers = {
        "keyword": keyword_retriever(passages),
        "vector": vector_retriever(passages, load_model(options.model)),
    }
    for query in options.queries:
        report(retrievers, dict(passages), query, options.k, options.window)


if __name__ == "__main__":
    main()
