# cython: language_level=3
# The fields and C signatures of `routings_kernel.py`, whose docstring defines the terms.
# They are declared here so that `beam_kernel.py` can use them without the GIL.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t


@cython.final
cdef class PartialRoutings:
    # The dependency graph; see `Dependencies`.
    cdef int32_t num_qubits, num_wires, num_blocks
    cdef int32_t[::1] wire_start, wire, next_slot, partner, group_start, level
    cdef int32_t[::1] gates_after, gates, swap_gates, blocks
    cdef int32_t[::1] fused_swap_cost  # By slot; see `Lookahead`.

    # The coupling graph; see `Chip`.
    cdef int32_t num_sites, num_edges, typical_cost
    cdef int32_t[:, ::1] edges, hops
    cdef int32_t[::1] edge_cost, first_link, link_site, link_edge

    # The extended set, which is the same for every row; see `Lookahead`.
    cdef int32_t[:, ::1] distance_cost
    cdef int32_t[::1] weight_by_lag
    cdef int32_t max_extended_size
    cdef int32_t[::1] weight  # By slot.
    cdef int32_t[::1] extended_end  # By wire: the first slot past the extended set.
    cdef int32_t extended_end_block  # The first of `blocks` past the extended set.

    # The routings. The first index is the row.
    cdef int32_t[:, ::1] site_of  # By qubit.
    cdef int32_t[:, ::1] occupant  # By site: the qubit on it, or NONE.
    cdef int32_t[:, ::1] head  # By wire: the first slot that has not run.
    cdef uint64_t[:, ::1] ran_early  # By wire: a bit for each slot from the head on, set if it has run.
    cdef int32_t[:, ::1] fusable_slot  # By edge: the slot of a block that a SWAP here could still fuse with.
    cdef int32_t[:, ::1] swap_delta  # By edge: what a SWAP here adds to the weighted cost plus the lookahead cost.
    cdef int32_t[:, ::1] site_depth  # By site: the two-qubit depth so far.
    cdef int64_t[::1] cost  # The cost so far, less what the blocks that ran would cost on a typical coupler.
    cdef int64_t[::1] lookahead_cost
    cdef int32_t[::1] depth  # A lower bound on the final depth.
    cdef int32_t[::1] first_pending  # The first of `blocks` that has not run.
    cdef int32_t[::1] idle_swaps  # The SWAPs made since the last block ran.
    cdef int32_t[::1] remaining  # The number of blocks that have not run.
    cdef uint64_t[::1] key  # A Zobrist hash of what has run, and of where the unfinished qubits are.

    cdef uint64_t salt  # Makes the keys, and so the breaking of ties, depend on the seed.
    cdef int32_t[::1] worklist, is_on_worklist  # The wires on which a node may have become ready.
    cdef int32_t worklist_size
    cdef int32_t[::1] log  # Empty except in `replay`.
    cdef int32_t log_length
    cdef int64_t work  # A count of operations, which stands in for time.

    cdef void start(self, int32_t[::1] layout, bint layout_is_free) noexcept nogil
    cdef void copy(self, int32_t source, int32_t row) noexcept nogil

    # What a SWAP would do.
    cdef inline int32_t count_swap_gates(self, int32_t row, int32_t edge) noexcept nogil
    cdef inline int32_t compute_swap_cost(self, int32_t row, int32_t edge) noexcept nogil
    cdef uint64_t predict_key(self, int32_t row, int32_t edge) noexcept nogil
    cdef int32_t predict_depth(self, int32_t row, int32_t edge) noexcept nogil
    cdef inline bint is_unfinished(self, int32_t row, int32_t qubit) noexcept nogil
    cdef inline uint64_t hash_position(self, int32_t qubit, int32_t site) noexcept nogil

    # Making a SWAP.
    cdef void swap(self, int32_t row, int32_t edge) noexcept nogil
    cdef void move_qubit(self, int32_t row, int32_t qubit, int32_t displaced, int32_t site) noexcept nogil
    cdef inline void set_fusable(self, int32_t row, int32_t edge, int32_t slot) noexcept nogil
    cdef inline void clear_fusable(self, int32_t row, int32_t site, int32_t commuting_group) noexcept nogil

    # Running the nodes that are ready.
    cdef inline void add_to_worklist(self, int32_t wire) noexcept nogil
    cdef inline bint has_run(self, int32_t row, int32_t slot) noexcept nogil
    cdef void run_ready_nodes(self, int32_t row) noexcept nogil
    cdef void run_block(self, int32_t row, int32_t slot) noexcept nogil
    cdef void try_sync_node(self, int32_t row, int32_t slot) noexcept nogil
    cdef void align_depths(self, int32_t row, int32_t slot) noexcept nogil
    cdef inline void mark_run(self, int32_t row, int32_t slot) noexcept nogil
    cdef inline void append_to_log(self, int32_t entry) noexcept nogil

    # The lookahead.
    cdef inline int64_t weigh_distance(self, int32_t first, int32_t second, int32_t weight) noexcept nogil
    cdef inline void add_to_deltas(self, int32_t row, int32_t first, int32_t second, int32_t weight) noexcept nogil
    cdef inline void add_around(self, int32_t* deltas, int32_t site, int32_t other, int32_t weight) noexcept nogil
    cdef inline void move_in_deltas(
        self, int32_t row, int32_t origin, int32_t site, int32_t partner_site, int32_t weight
    ) noexcept nogil
    cdef void advance_extended_set(self, int32_t earliest, int32_t most_urgent) noexcept nogil
    cdef void rescore(self, int32_t row) noexcept nogil
