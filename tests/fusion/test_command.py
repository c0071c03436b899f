"""`flexsky fuse`."""

import gzip
import os
import random
import shlex
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from flexsky.cli import main
from tests.fusion.exhaustive import first, flexible, reciprocal_ranks, shared_ranks, summed_scores
from tests.sources.fusion import ranking, write_runs
from tests.support.servers import FLEXSKY
from tests.support.system import require_server

KEYWORD = "1 Q0 a 1 9.5 bm25\n1 Q0 b 2 7.25 bm25\n1 Q0 c 3 -1e-05 bm25\n2 Q0 a 1 3 bm25\n"
VECTOR = "1 Q0 c 1 -0.125 dense\n1 Q0 a 2 -0.5 dense\n3 Q0 d 1 0.5 dense\n"
FUSED = f"""\
1 Q0 a 1 {123 / 3782} flexsky
1 Q0 c 2 {124 / 3843} flexsky
1 Q0 b 3 {1 / 62} flexsky
2 Q0 a 1 {1 / 61} flexsky
3 Q0 d 1 {1 / 61} flexsky
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("keyword.txt").write_text(KEYWORD)
    Path("vector.v2.gz").write_bytes(gzip.compress(VECTOR.encode()))


def fuse(line, *, status=0, **runner):
    run = CliRunner().invoke(main, ["fuse", *shlex.split(line)], catch_exceptions=False, **runner)
    assert run.exit_code == status, run.output
    return run


def hits(line):
    """{qid: {document: score}}, in the order written."""
    run = {}
    for qid, _, document, rank, score, _ in map(str.split, fuse(line).stdout.splitlines()):
        run.setdefault(qid, {})[document] = float(score)
        assert int(rank) == len(run[qid])
    return run


def made_up_runs(folder, **size):
    return {path.stem: run for path, run in write_runs(folder, **size).items()}


def test_every_query_of_any_run_is_fused():
    run = fuse("keyword.txt vector.v2.gz")
    assert run.stdout == FUSED
    assert run.stderr.splitlines() == [
        "Warning: 'keyword' lacks query 3, where the other runs decide alone.",
        "Warning: 'vector' lacks query 2, where the other runs decide alone.",
    ]


@pytest.mark.parametrize("seed", range(6))
def test_order_and_scores_are_those_of_exhaustive_fusion(tmp_path, seed):
    rng = random.Random(seed)
    runs = made_up_runs(tmp_path, queries=3, depth=rng.choice([6, 600]), seed=seed)
    k, weight, constant = rng.choice([1, 10, 1000]), rng.choice([0.3, 1]), rng.choice([0, 60])
    fused = hits(
        f"keyword.run vector.run -k {k} --weight vector={weight} --rank-constant {constant}"
    )
    assert list(fused) == list(runs["keyword"])
    for qid, found in fused.items():
        rankings = {name: ranking(run[qid]) for name, run in runs.items()}
        scores = reciprocal_ranks(rankings, {"vector": weight}, constant)
        assert list(found.items()) == [(doc, float(scores[doc])) for doc in first(scores, k)]


@pytest.mark.parametrize("scale", ["range", "raw"])
def test_scores_can_be_fused_in_place_of_positions(tmp_path, scale):
    runs = made_up_runs(tmp_path, queries=3, depth=300)
    Path("flat.run").write_text("001 Q0 doc1 1 -4 x\n001 Q0 doc2 2 -4 x\n")
    runs["flat"] = {"001": {"doc1": -4, "doc2": -4}}
    fused = hits(f"keyword.run vector.run flat.run -k 200 --scale {scale} --weight keyword=0.7")
    assert len(fused) == 3
    for qid, found in fused.items():
        scored = {name: run.get(qid, {}) for name, run in runs.items()}
        scores = summed_scores(scored, scale, {"keyword": 0.7})
        assert list(found) == first(scores, 200)
        assert list(found.values()) == pytest.approx([scores[doc] for doc in found], abs=1e-12)
        assert list(found.values()) == sorted(found.values(), reverse=True)
        assert len(set(found.values())) == len({scores[doc] for doc in found})


@pytest.mark.parametrize("spread", [0, 0.3])
def test_a_spread_keeps_all_that_could_be_among_the_first_k(tmp_path, spread):
    runs = made_up_runs(tmp_path, queries=4, depth=40)
    fused = hits(f"keyword.run vector.run -k 3 --spread {spread}")
    assert {qid: list(found) for qid, found in fused.items()} == {
        qid: flexible({name: ranking(run[qid]) for name, run in runs.items()}, 3, spread)
        for qid in runs["keyword"]
    }


def test_fused_ties_go_by_id_as_text_and_a_runs_ties_by_line():
    Path("a").write_text("q Q0 9 1 5 a\nq Q0 z 2 5 a\nq Q0 y 3 5 a\n")
    Path("b").write_text("q Q0 10 1 5 b\n")
    assert list(hits("a b")["q"]) == ["10", "9", "z", "y"]
    assert list(hits("a b -k 1")["q"]) == ["10"]
    assert "In query q, a run's equal scores" in fuse("a b").stderr
    assert "equal scores" not in fuse("a b --ties position").stderr


def test_a_runs_ties_can_share_a_position(tmp_path):
    runs = made_up_runs(tmp_path, queries=3, depth=300)
    for qid, found in hits("keyword.run vector.run -k 50 --ties shared").items():
        scores = shared_ranks({name: run[qid] for name, run in runs.items()})
        assert list(found.items()) == [(doc, float(scores[doc])) for doc in first(scores, 50)]


def test_scores_are_ordered_by_every_digit():
    Path("a").write_text("q Q0 x 1 0.3 a\nq Q0 y 2 0.30000000000000001 a\n")
    assert list(hits("a keyword.txt")["q"]) == ["y", "x"]


@pytest.mark.parametrize(
    "text",
    [
        KEYWORD.replace(" ", "\t"),
        KEYWORD.replace(" ", " \t  ").replace("\n", " \r\n\r\n  "),
        "\ufeff" + KEYWORD.rstrip(),
        KEYWORD.replace("Q0", "0"),
        "".join(KEYWORD.splitlines(keepends=True)[at] for at in (2, 3, 0, 1)),
    ],
)
def test_a_run_may_be_written_in_many_ways(text):
    assert fuse("- vector.v2.gz", input=text.encode()).stdout == FUSED


def test_ids_stay_as_written():
    ids = ["007", "7", '"Heroes"', '"Weird_Al"_Y', "a,b", "é", "NA", "null"]
    lines = [f"01 Q0 {id_} 0 {-at} a\n" for at, id_ in enumerate(ids)]
    Path("a").write_text("".join(lines), "utf-8")
    assert list(hits("a keyword.txt")["01"]) == ids


def test_runs_whose_names_clash_go_by_their_paths():
    Path("keyword.new").write_text(VECTOR)
    assert next(iter(hits("keyword.txt keyword.new --weight keyword.new=9")["1"])) == "c"
    assert "'keyword.txt'" in fuse("keyword.txt keyword.new --weight keyword=9", status=1).stderr


@pytest.mark.parametrize("name", ["fused.run", "fused.run.gz"])
def test_the_run_can_go_to_a_file(name):
    assert fuse(f"keyword.txt vector.v2.gz --tag mine -o {name}").stdout == ""
    with (gzip.open if name.endswith(".gz") else open)(name, "rt") as file:
        assert file.read() == FUSED.replace("flexsky", "mine")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("1 Q0 a 1 2 x\n\n1 Q0 a 2 1 x\n", "line 3: query '1' has the document 'a' in line 1 too"),
        ("1 Q0 a 1 2 x\n1 Q0 b 2 1\n", "line 2: 5 fields"),
        ("1 0 a 1\n", "line 1: 4 fields"),
        ("1 Q0 a 1 2 x\n1 Q0 b 2 nan x\n", "line 2"),
        ("1 Q0 a 1 2 x\n1 Q0 b 2 -inf x\n", "line 2"),
        ("1 Q0 a 1 2 x\n1 Q0 b 2 high x\n", "line 2"),
        ("", "bad.run"),
    ],
)
def test_a_bad_run_is_named_and_nothing_is_lost(text, problem):
    Path("bad.run").write_text(text)
    Path("fused.run").write_text("earlier")
    error = fuse("keyword.txt bad.run -o fused.run", status=1).stderr
    assert "bad.run" in error
    assert problem in error
    assert Path("fused.run").read_text() == "earlier"


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("", 2, "two or more"),
        ("keyword.txt", 1, "named twice"),
        ("missing.run", 1, "Cannot read missing.run"),
        ("vector.v2.gz -o ./keyword.txt", 2, "overwrite"),
        ("vector.v2.gz -o nowhere/fused.run", 1, "Cannot write"),
        ("vector.v2.gz --weight vectr=2", 1, "Did you mean 'vector'?"),
        ("vector.v2.gz --tag 'my run'", 2, "one word"),
        ("vector.v2.gz --scale log", 1, "'keyword' has -0.00001 for query '1'"),
        ("vector.v2.gz --scale raw --rank-constant 5", 1, "(--rank-constant) belongs"),
        ("vector.v2.gz --scale raw --ties shared", 1, "(--ties) belongs"),
    ],
)
def test_wrong_flags_are_explained(line, status, message):
    assert message in fuse(f"keyword.txt {line}", status=status).stderr


def test_a_reader_may_leave_early():
    reading, writing = os.pipe()
    os.close(reading)
    Path("other").write_text(KEYWORD)
    command = [*FLEXSKY, "fuse", "keyword.txt", "other"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.stderr == b""


def test_trec_eval_sees_the_same_order():
    trec_eval = require_server("trec_eval")
    Path("qrels").write_text("1 0 c 1\n3 0 d 1\n")
    fuse("keyword.txt vector.v2.gz -o fused.run")
    printed = subprocess.check_output([trec_eval, "-m", "recip_rank", "qrels", "fused.run"])
    assert printed.split() == [b"recip_rank", b"all", b"0.7500"]
