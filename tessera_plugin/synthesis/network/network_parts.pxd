# cython: language_level=3, cdivision=True
# The data that the kernels of the network synthesis share.
#
# Terms are stored by site, 64 to a word. For each word and site there is a column of the terms' X bits, and then one
# of their Z bits. Word 0 is the lookahead. The other words hold the final tableau, three rows (X, Z, Y) to a wire.

from libc.stdint cimport int16_t, int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memmove

from ...search.bits cimport mix_bits
from ..pauli.operations cimport map_axis

cdef enum:
    WIRES_PER_WORD = 21
    MAX_CANDIDATES = 256
    VISITED_SLOTS = 4096

# A state of the search is an array of words. Before its columns come the set of pending terms of the lookahead, a
# hash of the columns, the cost of its gates, and the index of its last gate in the history.
cdef enum:
    PENDING, HASH, COST, LAST_GATE, COLUMNS

cdef inline void conjugate_columns(uint64_t* a, uint64_t* b, int p, int q) noexcept nogil:
    """Take one word of terms through the controlled-Pauli with axis `p` on site `a` and `q` on `b`."""
    cdef uint64_t against_p = map_axis(p, a[1], a[0]), against_q = map_axis(q, b[1], b[0])
    a[0] ^= map_axis(p, against_q, 0)
    a[1] ^= map_axis(p, 0, against_q)
    b[0] ^= map_axis(q, against_p, 0)
    b[1] ^= map_axis(q, 0, against_p)

cdef inline uint64_t hash_columns(uint64_t* columns, uint64_t salt) noexcept nogil:
    """Hash a site's two columns. One-qubit Cliffords only permute X, Z and Y, so they do not change the hash."""
    salt *= 0x9E3779B97F4A7C15ULL
    return mix_bits(columns[0] + salt) + mix_bits(columns[1] + salt) + mix_bits((columns[0] ^ columns[1]) + salt)

cdef inline void spread_bits(int16_t* lanes_of_byte, uint64_t word, int32_t lane_groups, int16_t* lanes) noexcept nogil:
    """Write each bit of the word's first `lane_groups` bytes to a SIMD lane, as all ones or all zeros."""
    cdef int32_t byte
    for byte in range(lane_groups):
        memcpy(lanes + 8 * byte, lanes_of_byte + 8 * (word >> 8 * byte & 255), 16)

cdef inline void select_lanes(
    int16_t* lanes_of_byte, uint64_t word, int32_t lane_groups, int16_t* if_set, int16_t* if_clear, int16_t* lanes
) noexcept nogil:
    """Fill each lane from one of two arrays, by its bit in the word. Local copies let the C compiler vectorize."""
    cdef int16_t chosen[8]
    cdef int16_t* mask
    cdef int32_t byte, lane
    for byte in range(lane_groups):
        mask = lanes_of_byte + 8 * (word >> 8 * byte & 255)
        for lane in range(8):
            chosen[lane] = if_set[8 * byte + lane] & mask[lane] | if_clear[8 * byte + lane] & ~mask[lane]
        memcpy(lanes + 8 * byte, chosen, 16)

cdef struct Shortlist:
    # The best candidates so far, in order: the score in the high half of each, and what it is in the low half.
    int64_t entries[MAX_CANDIDATES]
    # A new candidate must score below `cutoff`.
    int32_t count, capacity, cutoff

cdef inline void clear_shortlist(Shortlist* best, int capacity) noexcept nogil:
    best.count, best.capacity, best.cutoff = 0, capacity, 0x7FFFFFFF

cdef inline void offer_candidate(Shortlist* best, int32_t score, int32_t candidate) noexcept nogil:
    """Insert a candidate that scores below the cutoff."""
    cdef int64_t entry = score * 0x100000000LL + candidate
    cdef int place = best.count if best.count < best.capacity else best.capacity - 1
    cdef int low = 0, size = place, half
    best.count = place + 1
    while size > 1:
        half = size >> 1
        low, size = low + half * (best.entries[low + half - 1] < entry), size - half
    if size and best.entries[low] < entry:
        low += 1
    memmove(best.entries + low + 1, best.entries + low, 8 * (place - low))
    best.entries[low] = entry
    if best.count == best.capacity:
        best.cutoff = best.entries[best.capacity - 1] >> 32

cdef inline bint mark_visited(uint64_t* visited, uint64_t key) noexcept nogil:
    """Return whether the state is new. One is forgotten when another takes its slot, which only costs a repeat."""
    cdef uint64_t* slot = &visited[key % VISITED_SLOTS]
    cdef bint is_new = slot[0] != key
    slot[0] = key
    return is_new
