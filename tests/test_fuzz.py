from collections import Counter

import fuzz
import pytest

SLICE = 2 * len(fuzz.FAMILIES)


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("first", range(0, 10 * SLICE, SLICE))
def test_a_seeded_slice(first):
    outcomes = Counter(fuzz.run_case(seed) for seed in range(first, first + SLICE))
    assert outcomes["equivalent"] > 0.6 * SLICE
