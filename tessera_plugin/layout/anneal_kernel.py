# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
"""Simulated annealing of a layout, and of a path through the coupling graph.

Each move makes a small random change, and the Metropolis rule decides whether to keep it. A site is an index into
the coupling graph. `initial_layouts.py` and `paths.py` prepare the inputs and choose the
temperatures. All arithmetic is on integers, so a run repeats exactly on any machine.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, int64_t, uint64_t
from cython.cimports.tessera_plugin.search.lcg import draw_lcg_below

NONE = cython.declare(int32_t, -1)


@cython.final
@cython.cclass
class _Random:
    """Seeded random choices that need no GIL."""

    state: uint64_t
    # Both are for `is_accepted`, where a division would take longer than all the rest of a move.
    max_delta: int64_t
    inverse_temperature: int64_t

    def __init__(self, seed: int) -> None:
        self.state = seed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def set_temperature(self, temperature: int64_t) -> cython.void:
        self.max_delta, self.inverse_temperature = (
            16 * temperature,
            (cython.cast(int64_t, 1) << 56) // temperature,
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def draw_below(self, bound: int32_t) -> int32_t:
        return draw_lcg_below(cython.address(self.state), bound)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def is_accepted(self, delta: int64_t) -> cython.bint:
        """Apply the Metropolis rule: return True with a chance that halves for each temperature of added cost."""
        if delta <= 0 or delta > self.max_delta:
            return delta <= 0
        halvings = delta * self.inverse_temperature >> 40  # With 16 bits after the point.
        return self.draw_below(2**16) < 2**17 - (halvings & 0xFFFF) >> 1 + (halvings >> 16)


@cython.final
@cython.cclass
class LayoutAnnealer:
    """Minimizes the sum of weight times distance over pairs of qubits, plus the readout cost of measured ones.

    A move takes a qubit to another site, and exchanges it with the qubit that is there, if any.
    """

    first_pair: int32_t[::1]
    partner: int32_t[::1]
    weight: int32_t[::1]
    readout_weight: int32_t[::1]
    first_link: int32_t[::1]
    link_site: int32_t[::1]
    distance: int32_t[:, ::1]
    readout_cost: int32_t[::1]
    site_of: int32_t[::1]
    occupant: int32_t[::1]
    random: _Random

    def __init__(self, pairs: Any, chip: Any, layout: Any, seed: int) -> None:
        self.first_pair, self.partner, self.weight, self.readout_weight = pairs
        self.first_link, self.link_site, _ = chip.links
        self.distance, self.readout_cost = chip.distance, chip.readout_cost.astype(np.int32)
        self.site_of = layout.copy()
        occupant = np.full(chip.size, NONE, np.int32)
        occupant[layout] = np.arange(len(layout))
        self.occupant = occupant
        self.random = _Random(seed)

    def get_layout(self) -> Any:
        return np.array(self.site_of)

    def run(self, temperatures: int64_t[::1], moves: int64_t) -> bool:
        """Try `moves` moves at each temperature, and return True."""
        with cython.nogil:
            for stage in range(temperatures.shape[0]):
                self.random.set_temperature(temperatures[stage])
                for _ in range(moves):
                    self.try_move()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def try_move(self) -> cython.void:
        qubit = self.random.draw_below(self.site_of.shape[0])
        origin, site = self.site_of[qubit], self.propose_site(qubit)
        displaced = self.occupant[site]
        delta = self.compute_delta(qubit, displaced, origin, site)
        if displaced != NONE:
            delta += self.compute_delta(displaced, qubit, site, origin)
        if self.random.is_accepted(delta):
            self.site_of[qubit], self.occupant[site], self.occupant[origin] = site, qubit, displaced
            if displaced != NONE:
                self.site_of[displaced] = origin

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def propose_site(self, qubit: int32_t) -> int32_t:
        """Return a random site next to the qubit or to one of its partners."""
        first = self.first_pair[qubit]
        if self.random.draw_below(2):
            qubit = self.partner[first + self.random.draw_below(self.first_pair[qubit + 1] - first)]
        site = self.site_of[qubit]
        first = self.first_link[site]
        return self.link_site[first + self.random.draw_below(self.first_link[site + 1] - first)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def compute_delta(self, qubit: int32_t, displaced: int32_t, origin: int32_t, site: int32_t) -> int64_t:
        """Return the change in cost from moving the qubit. Its pair with `displaced` keeps its distance."""
        total: int64_t = self.readout_cost[site] - self.readout_cost[origin]
        total *= self.readout_weight[qubit]
        for pair in range(self.first_pair[qubit], self.first_pair[qubit + 1]):
            if self.partner[pair] != displaced:
                partner_site = self.site_of[self.partner[pair]]
                step: int64_t = self.distance[site, partner_site] - self.distance[origin, partner_site]
                total += step * self.weight[pair]
        return total


@cython.final
@cython.cclass
class PathAnnealer:
    """Minimizes the summed step costs around a cycle of fixed length, choosing both its sites and their order.

    The moves are those used for the traveling salesman problem: insertion, and 2-opt reversal. For an open path,
    the cycle includes a dummy site, numbered after the real ones, which has no couplers and is at no distance
    from any site.
    """

    first_link: int32_t[::1]
    link_site: int32_t[::1]
    step_cost: int32_t[:, ::1]
    dummy: int32_t
    length: int32_t
    cycle: int32_t[::1]
    position: int32_t[::1]
    random: _Random

    def __init__(self, step_cost: Any, chip: Any, cycle: Any, seed: int) -> None:
        self.first_link, self.link_site, _ = chip.links
        self.step_cost, self.dummy, self.length, self.cycle = step_cost, chip.size, len(cycle), cycle.copy()
        position = np.full(chip.size + 1, NONE, np.int32)
        position[cycle] = np.arange(len(cycle))
        self.position = position
        self.random = _Random(seed)

    def get_cycle(self) -> Any:
        return np.array(self.cycle)

    def run(self, temperatures: int64_t[::1], moves: int64_t) -> bool:
        """Try `moves` moves at each temperature, and return True."""
        with cython.nogil:
            for stage in range(temperatures.shape[0]):
                self.random.set_temperature(temperatures[stage])
                for _ in range(moves):
                    self.try_move()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def try_move(self) -> cython.void:
        """Try to put a nearby site next to one in the cycle."""
        index, step = self.random.draw_below(self.length), 2 * self.random.draw_below(2) - 1
        if self.cycle[index] == self.dummy:
            return
        site = self.cycle[index]
        for _ in range(1 + self.random.draw_below(3)):
            first = self.first_link[site]
            site = self.link_site[first + self.random.draw_below(self.first_link[site + 1] - first)]
        if self.position[site] == NONE:
            self.try_insertion(index, step, site, self.choose_removal())
        elif self.random.draw_below(3):
            self.try_reversal(index, step, self.position[site])
        else:
            self.try_insertion(index, step, site, self.position[site])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def step_index(self, index: int32_t, step: int32_t) -> int32_t:
        """Return the next index around the cycle, in the direction `step`, which is 1 or -1."""
        index += step
        return 0 if index == self.length else self.length - 1 if index < 0 else index

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def put(self, index: int32_t, site: int32_t) -> cython.void:
        self.cycle[index], self.position[site] = site, index

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def compute_detour(self, before: int32_t, site: int32_t, after: int32_t) -> int64_t:
        return self.step_cost[site, before] + self.step_cost[site, after] - self.step_cost[before, after]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_removal(self) -> int32_t:
        """Return the index of a site to drop for a new one. The ends of an open path are chosen most often."""
        if self.position[self.dummy] != NONE and self.random.draw_below(2):
            return self.step_index(self.position[self.dummy], 2 * self.random.draw_below(2) - 1)
        return self.random.draw_below(self.length)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_insertion(self, index: int32_t, step: int32_t, site: int32_t, dropped: int32_t) -> cython.void:
        """Try to remove the site at index `dropped`, and to put `site` next to the one at `index`."""
        leaving = self.cycle[dropped]
        if dropped == index or leaving == self.dummy:
            return
        following = self.step_index(index, step)
        if following == dropped:
            following = self.step_index(following, step)
        delta = self.compute_detour(self.cycle[index], site, self.cycle[following])
        delta -= self.compute_detour(
            self.cycle[self.step_index(dropped, -1)], leaving, self.cycle[self.step_index(dropped, 1)]
        )
        if self.random.is_accepted(delta):
            self.position[leaving] = NONE
            while self.step_index(dropped, -step) != index:
                self.put(dropped, self.cycle[self.step_index(dropped, -step)])
                dropped = self.step_index(dropped, -step)
            self.put(dropped, site)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_reversal(self, index: int32_t, step: int32_t, last: int32_t) -> cython.void:
        """Try a 2-opt move, which reverses the sites from the one next to `index` up to the one at `last`."""
        if last == index:
            return
        first = self.step_index(index, step)
        before, after = self.cycle[index], self.cycle[self.step_index(last, step)]
        delta: int64_t = self.step_cost[before, self.cycle[last]] + self.step_cost[self.cycle[first], after]
        delta -= self.step_cost[before, self.cycle[first]] + self.step_cost[self.cycle[last], after]
        if self.random.is_accepted(delta):
            for _ in range(((last - first) * step + self.length) % self.length + 1 >> 1):
                site = self.cycle[first]
                self.put(first, self.cycle[last])
                self.put(last, site)
                first, last = self.step_index(first, step), self.step_index(last, -step)
