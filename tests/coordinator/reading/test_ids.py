from random import Random

import numpy as np
import pytest

from flexsky.coordinator.reading.ids import IdIndex


@pytest.mark.parametrize("seed", range(30))
def test_slots_follow_the_ids_text_through_every_change_of_representation(seed):
    random, index, expected = Random(seed), IdIndex(), {}
    for _ in range(8):
        ids = random.sample(range(40), random.randrange(6))
        ids += random.choice([[]] * 9 + [[-3], [2**62], ids])
        if random.random() < 0.1:
            ids = [*map(str, ids), "007"]
        slots = [expected.setdefault(str(id_), len(expected)) for id_ in ids]
        assert index.slots(ids).tolist() == slots
        assert index.ids(np.arange(index.size)) == list(expected)
