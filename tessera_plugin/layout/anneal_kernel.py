# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
"""Simulated annealing of a layout, so that qubits that meet often sit close. `seeds.py` prepares its inputs."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, int64_t, uint64_t

NONE = cython.declare(int32_t, -1)


@cython.final
@cython.cclass
class Annealer:
    """Minimises the sum of weight times distance over pairs, plus the readout price of measured qubits."""

    first_pair: int32_t[::1]
    partner: int32_t[::1]
    weight: int32_t[::1]
    readout_weight: int32_t[::1]
    first_link: int32_t[::1]
    link_site: int32_t[::1]
    distance: int32_t[:, ::1]
    readout_price: int32_t[::1]
    site_of: int32_t[::1]
    occupant: int32_t[::1]
    random_state: uint64_t

    def __init__(self, pairs: Any, chip: Any, layout: Any, seed: int) -> None:
        self.first_pair, self.partner, self.weight, self.readout_weight = pairs
        self.first_link, self.link_site, _ = chip.links
        self.distance, self.readout_price = chip.distance, chip.readout_price.astype(np.int32)
        self.site_of = layout.copy()
        occupant = np.full(chip.size, NONE, np.int32)
        occupant[layout] = np.arange(len(layout))
        self.occupant = occupant
        self.random_state = seed

    def layout(self) -> Any:
        return np.array(self.site_of)

    def run(self, temperature: int64_t, moves: int64_t) -> bool:
        """One stage of the cooling, which is short enough to finish in one call."""
        with cython.nogil:
            for _ in range(moves):
                qubit = self.random_below(self.site_of.shape[0])
                origin, site = self.site_of[qubit], self.propose(qubit)
                displaced = self.occupant[site]
                rise = self.rise(qubit, displaced, origin, site)
                if displaced != NONE:
                    rise += self.rise(displaced, qubit, site, origin)
                if rise <= 0 or self.accepts(rise, temperature):
                    self.site_of[qubit], self.occupant[site], self.occupant[origin] = site, qubit, displaced
                    if displaced != NONE:
                        self.site_of[displaced] = origin
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def random_below(self, bound: int32_t) -> int32_t:
        self.random_state = self.random_state * cython.cast(uint64_t, 6364136223846793005) + 1
        return (self.random_state >> 32) * bound >> 32

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def accepts(self, rise: int64_t, temperature: int64_t) -> cython.bint:
        """True with a chance that halves for every `temperature` of rise."""
        if rise > 16 * temperature:
            return False
        chance = (2 * temperature - rise % temperature) * 2**15 // temperature >> rise // temperature
        return self.random_below(2**16) < chance

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def propose(self, qubit: int32_t) -> int32_t:
        """A site next to the qubit or to one of its partners."""
        first = self.first_pair[qubit]
        if self.random_below(2):
            qubit = self.partner[first + self.random_below(self.first_pair[qubit + 1] - first)]
        site = self.site_of[qubit]
        first = self.first_link[site]
        return self.link_site[first + self.random_below(self.first_link[site + 1] - first)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def rise(self, qubit: int32_t, displaced: int32_t, origin: int32_t, site: int32_t) -> int64_t:
        total: int64_t = self.readout_price[site] - self.readout_price[origin]
        total *= self.readout_weight[qubit]
        for pair in range(self.first_pair[qubit], self.first_pair[qubit + 1]):
            if self.partner[pair] != displaced:
                anchor = self.site_of[self.partner[pair]]
                step: int64_t = self.distance[site, anchor] - self.distance[origin, anchor]
                total += step * self.weight[pair]
        return total
