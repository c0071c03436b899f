"""Query documents of release 0.1, with the answers that it gave on the paper's two lists."""

import json
from pathlib import Path

import pytest

SAMPLES = json.loads(Path(__file__).with_name("queries_0_1.json").read_text("utf-8"))


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_a_released_query_still_gets_its_answer(paper, sample):
    result = paper.post("/ndk", json=sample["query"]).json()
    assert (result["status"], [item["id"] for item in result["items"]]) == ("exact", sample["ids"])
