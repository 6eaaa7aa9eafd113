# cython: language_level=3, cdivision=True
# The limits and plain data that `window_kernel.py` and `sweep_kernel.py` share.

from libc.stdint cimport int8_t, int32_t, uint8_t, uint16_t, uint64_t

from ..pauli.operations cimport Op

cdef enum:
    MAX_SITES = 8
    MAX_COUPLERS = 28
    # A set of terms is one word, and the sweep needs one of its bits.
    MAX_TERMS = 63
    MAX_GATES = 64
    MAX_OPS = 256
    # What `choose_gate` returns in place of a choice.
    TOO_COSTLY = -1
    FINISHED = -2

cdef struct SteinerTable:
    # `key` is the window's adjacency matrix. The arrays are indexed by a set of sites.
    uint64_t key
    uint8_t size[1 << MAX_SITES]
    uint8_t enlarging_sites[1 << MAX_SITES]

cdef struct Coupler:
    # `rotation_cost` is that of a native two-qubit rotation, or 0 if there is none.
    int32_t a, b, cost, rotation_cost

cdef struct Term:
    # The set of terms that must be applied first.
    uint64_t waits_for
    # Two sets of sites: the one site that the term is steered to, if any, and those on which it may be applied.
    uint8_t target, sites
    # Whether it may be applied from two sites, as a native two-qubit rotation.
    uint8_t may_use_two_sites
    uint8_t level

cdef struct Network:
    # The operations of one window. `term` is the term that each applies, or -1. A boundary gate has its inner end
    # first, and its outer wire is free from layer `ready` on.
    Op ops[MAX_OPS]
    int32_t ready[MAX_OPS]
    int8_t term[MAX_OPS]
    int32_t count, gate_cost

cdef inline void append_op(Network* network, Op op, int32_t term, int32_t ready) noexcept nogil:
    network.ops[network.count], network.term[network.count], network.ready[network.count] = op, term, ready
    network.count += 1

# A row is a Pauli string on the window, with its X bits in the low byte and its Z bits in the high one.
cdef inline uint16_t make_row(int32_t site, int32_t axis) noexcept nogil:
    return ((axis & 1) | (axis & 2) << 7) << site

cdef inline int32_t get_axis(int32_t row, int32_t site) noexcept nogil:
    return (row >> site & 1) | (row >> site + 7 & 2)

cdef inline int32_t get_support(int32_t row) noexcept nogil:
    return (row | row >> 8) & 255
