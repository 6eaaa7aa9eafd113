# cython: language_level=3, cdivision=True
# What both searches use to score a controlled-Pauli gate.
#
# A term is a Pauli string that a search must bring onto one qubit, and a site is one of the qubits that the search
# works on. A term's distance is the number of gates that it would need alone: one to leave each site of its Steiner
# tree but the last, and one more to enter each site of that tree on which it does not act yet. A gate adds a term
# to at most one site, or removes it from one.

from libc.stdint cimport int16_t, int32_t, uint8_t
from libc.string cimport memset

from ...search.bits cimport lowest_bit

cdef enum:
    LANES = 96

cdef struct Lanes:
    # The terms on one site, one to a SIMD lane. `x` and `z` are all ones where the term has that bit on the site.
    # `toggle` is how much the term's score would change if it entered or left the site.
    int16_t x[LANES]
    int16_t z[LANES]
    int16_t toggle[LANES]

cdef inline void score_nine_gates(Lanes* a, Lanes* b, int lane_groups, int32_t* changes) noexcept nogil:
    """Write the change of score for the gate with axes p and q to `changes[3 * (p - 1) + q - 1]`.

    A term enters or leaves one site if it commutes with the gate's axis there and not with that on the other.
    The loop has no branch and runs over `lane_groups` groups of eight lanes, so that the C compiler vectorizes it.
    """
    cdef int16_t x = 0, z = 0, y = 0, xx = 0, xz = 0, xy = 0, zx = 0, zz = 0, zy = 0, yx = 0, yz = 0, yy = 0
    cdef int16_t ax, az, ay, against, on_a, instead
    cdef int lane
    for lane in range(8 * lane_groups):
        ax, az, ay = a.z[lane], a.x[lane], a.x[lane] ^ a.z[lane]
        against = b.z[lane]
        on_a = against & a.toggle[lane]
        instead = (~against & b.toggle[lane]) - on_a
        x, xx, zx, yx = x + on_a, xx + (ax & instead), zx + (az & instead), yx + (ay & instead)
        against = b.x[lane]
        on_a = against & a.toggle[lane]
        instead = (~against & b.toggle[lane]) - on_a
        z, xz, zz, yz = z + on_a, xz + (ax & instead), zz + (az & instead), yz + (ay & instead)
        against = b.x[lane] ^ b.z[lane]
        on_a = against & a.toggle[lane]
        instead = (~against & b.toggle[lane]) - on_a
        y, xy, zy, yy = y + on_a, xy + (ax & instead), zy + (az & instead), yy + (ay & instead)
    changes[0], changes[1], changes[2] = <int16_t>(x + xx), <int16_t>(z + xz), <int16_t>(y + xy)
    changes[3], changes[4], changes[5] = <int16_t>(x + zx), <int16_t>(z + zz), <int16_t>(y + zy)
    changes[6], changes[7], changes[8] = <int16_t>(x + yx), <int16_t>(z + yz), <int16_t>(y + yy)

cdef inline void tabulate_steiner_sizes(int32_t* neighbors, int sites, uint8_t* size) noexcept nogil:
    """Fill in, for each set of sites as a bit mask, the size of the smallest connected set that holds it."""
    cdef int32_t members, rest, low, count = 1 << sites
    cdef int site
    memset(size, 255, count)
    size[0] = 0
    # A set is connected if it is a connected set plus one of that set's neighbors.
    for members in range(1, count):
        rest = members
        while rest and size[members] == 255:
            site = lowest_bit(rest)
            low = members ^ 1 << site
            if size[low] != 255 and (low == 0 or neighbors[site] & low):
                size[members] = size[low] + 1
            rest &= rest - 1
    # Every other set takes the minimum over its supersets.
    for site in range(sites):
        low = 1 << site
        for rest in range(count >> site + 1):
            for members in range(2 * low * rest, 2 * low * rest + low):
                size[members] = min(size[members], size[members + low])

cdef inline int32_t find_enlarging_sites(uint8_t* steiner_size, int sites, int32_t members) noexcept nogil:
    """Return the sites with which the set's Steiner tree is larger than without."""
    cdef int32_t found = 0
    cdef int site
    for site in range(sites):
        found |= (steiner_size[members | 1 << site] > steiner_size[members & ~(1 << site)]) << site
    return found
