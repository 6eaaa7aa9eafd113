import gc
import weakref

from tessera_plugin.device.chip import Chip


def test_a_region_is_kept_for_as_long_as_its_chip_lives():
    chip, other = (Chip.from_pairs(pairs, 4) for pairs in ([(0, 1), (1, 2), (2, 3)], [(0, 2), (1, 3)]))
    assert chip.region([1, 2]) is chip.region([1, 2])
    assert [len(each.region([1, 2]).edges) for each in (chip, other)] == [1, 0]
    assert chip.region([2, 1]).qubits.tolist() == [2, 1]
    region = weakref.ref(chip.region([1, 2]))
    del chip
    gc.collect()
    assert region() is None
