"""What one beam search charges for its SWAPs and its depth."""

from itertools import pairwise
from random import Random

import pytest

from tessera_plugin import TesseraCouplingMap, TesseraInstruction
from tessera_plugin.device.calibration import get_calibration
from tessera_plugin.device.chip import ints
from tessera_plugin.routing.beam.run import BeamStart, run_beam
from tessera_plugin.routing.beam.swap_plan import replay_swaps
from tessera_plugin.routing.beam.tuning import BALANCED
from tessera_plugin.routing.reduced.block_circuit import BlockCircuit
from tessera_plugin.routing.reduced.dependencies import DependencyViews
from tessera_plugin.routing.reduced.steps_kernel import expand_steps
from tessera_plugin.routing.schedule import Swap
from tessera_plugin.search.options import DEFAULT_REWRITES, AllowedRewrites, SearchOptions
from tessera_plugin.search.workers import Workers

WIDTH = 8
LINE = get_calibration(TesseraCouplingMap(WIDTH, list(pairwise(range(WIDTH))))).chip()


def make_layers(seed, barriers):
    rng, instructions = Random(seed), []
    for _ in range(12):
        order = rng.sample(range(WIDTH), WIDTH)
        instructions += [TesseraInstruction("cx", list(pair)) for pair in zip(order[::2], order[1::2])]
        instructions += [TesseraInstruction("barrier", order)] * barriers
    return instructions


def search(instructions, options, rewrites):
    graphs = DependencyViews(BlockCircuit(instructions, WIDTH, rewrites))
    found = run_beam(graphs, BeamStart(LINE, ints(range(WIDTH)), BALANCED), 8, options, 0, Workers(1))
    return found, expand_steps(graphs.reduced, replay_swaps(found.plan)[1])


@pytest.mark.parametrize("seed", range(3))
def test_the_score_has_the_real_depth_with_the_waiting_at_barriers(seed):
    options = SearchOptions(objective="depth")
    found, schedule = search(make_layers(seed, barriers=True), options, AllowedRewrites())
    occupant, depth = list(range(WIDTH)), [0] * WIDTH
    for step in schedule:
        if isinstance(step, Swap):
            sites, layers = step[:2], 3
            occupant[step.first], occupant[step.second] = occupant[step.second], occupant[step.first]
        else:
            sites, layers = [occupant.index(qubit) for qubit in step.qubits], int(step.name == "cx")
        end = max(depth[site] for site in sites) + layers
        for site in sites:
            depth[site] = end
    assert found.score == pytest.approx(found.gates + options.depth_cost * max(depth))


def test_a_routing_that_will_be_rewritten_has_fewer_swaps():
    plain, rewritten = (
        sum(
            len(search(make_layers(seed, barriers=False), options, DEFAULT_REWRITES)[0].plan.swaps)
            for seed in range(8)
        )
        for options in (SearchOptions(), SearchOptions(will_be_rewritten=True))
    )
    assert rewritten < plain
