import math
import pickle

import pytest

from tessera_plugin import TesseraCouplingMap


def test_paths_ignore_direction_and_edges_keep_it():
    device = TesseraCouplingMap(4, [(1, 0), (1, 2), (3, 2)])
    assert device.edges == ((1, 0), (1, 2), (3, 2))
    assert device.are_connected(0, 1)
    assert not device.are_connected(0, 2)
    assert device.neighbors(2) == [1, 3]
    assert device.distance(0, 3) == 3
    assert device.shortest_path(3, 0) == [3, 2, 1, 0]


def test_no_path_is_an_error_naming_the_qubits():
    with pytest.raises(ValueError, match="0 and 2"):
        TesseraCouplingMap(3, [(0, 1)]).distance(0, 2)


def test_unknown_rates_are_dropped_and_the_better_direction_counts():
    rates = {(0, 1): 0.2, (1, 0): 0.1, (1, 2): None, (2, 3): math.nan}
    assert TesseraCouplingMap(4, list(rates), rates).edge_errors == {(0, 1): 0.1}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((2, [(0, 2)]), "Qubit 2"),
        ((2, [(0, -1)]), "Qubit -1"),
        ((2, [(1, 1)]), "two different"),
        ((2, [(0, 0.5)]), "Qubit 0.5"),
        ((10**9, []), "8192"),
        ((3, [(0, 1)], {(1, 2): 0.1}), "not an edge"),
        ((2, [(0, 1)], {(0, 1): -0.1}), "negative"),
    ],
)
def test_bad_devices_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        TesseraCouplingMap(*arguments)


def test_pickles_after_use():
    device = TesseraCouplingMap(3, [(0, 1), (1, 2)], {(0, 1): 0.1})
    device.distance(0, 2)
    copy = pickle.loads(pickle.dumps(device))
    assert (copy.distance(0, 2), copy.edge_errors) == (2, {(0, 1): 0.1})
