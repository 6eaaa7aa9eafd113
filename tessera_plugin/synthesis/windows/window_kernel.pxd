# cython: language_level=3, cdivision=True
# The fields and C signatures of `window_kernel.py`, declared here so that `sweep_kernel.py` can use them.

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint64_t

from ..pauli.scoring cimport LANES, Lanes
from .window_parts cimport MAX_COUPLERS, MAX_SITES, MAX_TERMS, Coupler, SteinerTable, Term

@cython.final
cdef class Window:
    # The problem, which the sweep fills in. The rows of the final tableau come first, three to a site.
    cdef int32_t sites, num_couplers, num_terms
    cdef Coupler couplers[MAX_COUPLERS]
    cdef Term terms[MAX_TERMS]
    cdef uint16_t rows[LANES]
    # The heuristic. Scores are indexed by distance plus one, and those of terms first by level.
    cdef int16_t term_score[16][17]
    cdef int16_t tableau_score[17]
    cdef int16_t unweighted_tableau_score[17]
    cdef int32_t min_tableau_weight, tableau_weight_range, cost_weight, scored_levels
    cdef int32_t noise[272]
    cdef uint8_t popcount[256]
    cdef SteinerTable* steiner
    cdef SteinerTable steiner_cache[512]
    cdef uint64_t rng
    cdef int64_t work
    # The state of the synthesis: the terms not yet applied, and the gate that would undo the last one.
    cdef uint64_t pending
    # The pending terms for which the levels hold, and those of them that count in the score.
    cdef uint64_t leveled, scored
    cdef int32_t min_gate_cost, undoing_choice
    # The final tableau and the pending terms, one row to a SIMD lane. `lane_rising` is the set of sites that make
    # the row's distance rise if it enters or leaves them. `lane_up` and `lane_down` are the changes of its score.
    cdef uint16_t lane_row[LANES]
    cdef uint16_t lane_rising[LANES]
    cdef int16_t lane_up[LANES]
    cdef int16_t lane_down[LANES]
    cdef Lanes lanes[MAX_SITES]

    cdef void begin(self) noexcept nogil
    cdef void load_steiner_table(self) noexcept nogil
    cdef void apply_gate(self, int32_t a, int32_t b, int32_t p, int32_t q) noexcept nogil
    cdef uint64_t apply_ready_terms(self) noexcept nogil
    cdef int32_t choose_gate(self, int32_t cost_left) noexcept nogil
    cdef inline void assign_levels(self) noexcept nogil
    cdef inline int32_t fill_lane(self, int32_t lane, int32_t row, int32_t target, int16_t* scores) noexcept nogil
    cdef int32_t find_best_controlled_pauli(self, int32_t lanes) noexcept nogil
    cdef inline int32_t find_best_rotation(self, uint64_t terms) noexcept nogil
