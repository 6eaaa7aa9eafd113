# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: infer_types=True, auto_pickle=False
"""Simulated annealing, of a layout for `seeds.py` and of a path for `paths.py`. Those prepare the inputs."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int32_t, int64_t, uint64_t

NONE = cython.declare(int32_t, -1)


@cython.final
@cython.cclass
class _Dice:
    state: uint64_t

    def __init__(self, seed: int) -> None:
        self.state = seed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def below(self, bound: int32_t) -> int32_t:
        self.state = self.state * cython.cast(uint64_t, 6364136223846793005) + 1
        return (self.state >> 32) * bound >> 32

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def accepts(self, rise: int64_t, temperature: int64_t) -> cython.bint:
        """True with a chance that halves for every `temperature` of rise."""
        if rise <= 0 or rise > 16 * temperature:
            return rise <= 0
        chance = (2 * temperature - rise % temperature) * 2**15 // temperature >> rise // temperature
        return self.below(2**16) < chance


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
    dice: _Dice

    def __init__(self, pairs: Any, chip: Any, layout: Any, seed: int) -> None:
        self.first_pair, self.partner, self.weight, self.readout_weight = pairs
        self.first_link, self.link_site, _ = chip.links
        self.distance, self.readout_price = chip.distance, chip.readout_price.astype(np.int32)
        self.site_of = layout.copy()
        occupant = np.full(chip.size, NONE, np.int32)
        occupant[layout] = np.arange(len(layout))
        self.occupant = occupant
        self.dice = _Dice(seed)

    def layout(self) -> Any:
        return np.array(self.site_of)

    def run(self, temperature: int64_t, moves: int64_t) -> bool:
        """One stage of the cooling, which is short enough to finish in one call."""
        with cython.nogil:
            for _ in range(moves):
                qubit = self.dice.below(self.site_of.shape[0])
                origin, site = self.site_of[qubit], self.propose(qubit)
                displaced = self.occupant[site]
                rise = self.rise(qubit, displaced, origin, site)
                if displaced != NONE:
                    rise += self.rise(displaced, qubit, site, origin)
                if self.dice.accepts(rise, temperature):
                    self.site_of[qubit], self.occupant[site], self.occupant[origin] = site, qubit, displaced
                    if displaced != NONE:
                        self.site_of[displaced] = origin
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def propose(self, qubit: int32_t) -> int32_t:
        """A site next to the qubit or to one of its partners."""
        first = self.first_pair[qubit]
        if self.dice.below(2):
            qubit = self.partner[first + self.dice.below(self.first_pair[qubit + 1] - first)]
        site = self.site_of[qubit]
        first = self.first_link[site]
        return self.link_site[first + self.dice.below(self.first_link[site + 1] - first)]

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


@cython.final
@cython.cclass
class TourAnnealer:
    """Minimises the summed gaps round a closed tour of fixed length, choosing both its sites and their order.

    The tour may hold one stop past the chip's sites, which has no links. With no gap to any site, it opens the tour.
    """

    first_link: int32_t[::1]
    link_site: int32_t[::1]
    gap: int32_t[:, ::1]
    opening: int32_t
    length: int32_t
    stops: int32_t[::1]
    position: int32_t[::1]
    dice: _Dice

    def __init__(self, gap: Any, chip: Any, stops: Any, seed: int) -> None:
        self.first_link, self.link_site, _ = chip.links
        self.gap, self.opening, self.length, self.stops = gap, chip.size, len(stops), stops.copy()
        position = np.full(chip.size + 1, NONE, np.int32)
        position[stops] = np.arange(len(stops))
        self.position = position
        self.dice = _Dice(seed)

    def tour(self) -> Any:
        return np.array(self.stops)

    def run(self, temperature: int64_t, moves: int64_t) -> bool:
        """One stage of the cooling. Each move tries to make a stop and a site near it follow one another."""
        with cython.nogil:
            for _ in range(moves):
                index, step = self.dice.below(self.length), 2 * self.dice.below(2) - 1
                if self.stops[index] == self.opening:
                    continue
                site = self.stops[index]
                for _ in range(1 + self.dice.below(3)):
                    first = self.first_link[site]
                    site = self.link_site[first + self.dice.below(self.first_link[site + 1] - first)]
                if self.position[site] == NONE:
                    self.try_insertion(index, step, site, self.dispensable(), temperature)
                elif self.dice.below(3):
                    self.try_reversal(index, step, self.position[site], temperature)
                else:
                    self.try_insertion(index, step, site, self.position[site], temperature)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def beside(self, index: int32_t, step: int32_t) -> int32_t:
        index += step
        return 0 if index == self.length else self.length - 1 if index < 0 else index

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def put(self, index: int32_t, site: int32_t) -> cython.void:
        self.stops[index], self.position[site] = site, index

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def detour(self, before: int32_t, site: int32_t, after: int32_t) -> int64_t:
        return self.gap[site, before] + self.gap[site, after] - self.gap[before, after]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def dispensable(self) -> int32_t:
        """A stop to give up for a new one. The ends of an open tour are the likeliest to be spared."""
        if self.position[self.opening] != NONE and self.dice.below(2):
            return self.beside(self.position[self.opening], 2 * self.dice.below(2) - 1)
        return self.dice.below(self.length)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_insertion(
        self, index: int32_t, step: int32_t, site: int32_t, dropped: int32_t, temperature: int64_t
    ) -> cython.void:
        """Takes out the stop at `dropped`, and puts `site` next to the stop at `index`."""
        leaving = self.stops[dropped]
        if dropped == index or leaving == self.opening:
            return
        following = self.beside(index, step)
        if following == dropped:
            following = self.beside(following, step)
        rise = self.detour(self.stops[index], site, self.stops[following])
        rise -= self.detour(
            self.stops[self.beside(dropped, -1)], leaving, self.stops[self.beside(dropped, 1)]
        )
        if self.dice.accepts(rise, temperature):
            self.position[leaving] = NONE
            while self.beside(dropped, -step) != index:
                self.put(dropped, self.stops[self.beside(dropped, -step)])
                dropped = self.beside(dropped, -step)
            self.put(dropped, site)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_reversal(self, index: int32_t, step: int32_t, last: int32_t, temperature: int64_t) -> cython.void:
        """Turns round the stretch from the stop next to `index` up to `last`."""
        if last == index:
            return
        first = self.beside(index, step)
        before, after = self.stops[index], self.stops[self.beside(last, step)]
        rise: int64_t = self.gap[before, self.stops[last]] + self.gap[self.stops[first], after]
        rise -= self.gap[before, self.stops[first]] + self.gap[self.stops[last], after]
        if self.dice.accepts(rise, temperature):
            for _ in range(((last - first) * step + self.length) % self.length + 1 >> 1):
                site = self.stops[first]
                self.put(first, self.stops[last])
                self.put(last, site)
                first, last = self.beside(first, step), self.beside(last, -step)
