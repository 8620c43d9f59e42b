// Part of apsort.hpp: applies a permutation to rows, in place. Row i gets what was in row sources[i].

#ifndef APSORT_PERMUTATIONS_HPP
#define APSORT_PERMUTATIONS_HPP

#include <optional>

#include "rows.hpp"

namespace apsort::detail {

// Fills the first `wanted` rows, with at most one swap each, and overwrites their sources. A source that has
// already been filled has lost its row to an earlier swap, so the record of those swaps is followed to it.
// Each swap is followed at most once, so the time is O(wanted).
template <class Rows>
void permute_by_swaps(Rows rows, std::size_t *sources, std::size_t wanted) {
    for (std::size_t row = 0; row < wanted; row++) {
        std::size_t source = sources[row];
        while (source < row) source = sources[source];
        sources[row] = source;
        if (source != row) rows.swap(row, source);
    }
}

// Whether rows are rotated through a hole, with one move each. If several columns could throw, only a swap
// keeps a row together.
template <class Rows>
inline constexpr bool moves_through_hole = Rows::is_nothrow_movable || (Rows::is_movable && Rows::column_count == 1);

// Rotates the cycle of a permutation that includes `leader`, and has at least two rows. source_of() is called
// once for each of them.
template <class Rows, class SourceOf>
void rotate_cycle(Rows rows, std::size_t leader, SourceOf source_of) {
    std::size_t hole = leader;
    if constexpr (moves_through_hole<Rows>) {
        auto taken = rows.take(leader);
        APSORT_TRY_ {
            for (std::size_t source; (source = source_of(hole)) != leader; hole = source) rows.move(hole, source);
            rows.put(hole, taken);
        }
        APSORT_ON_THROW_(rows.put(hole, taken))
    } else {
        for (std::size_t source; (source = source_of(hole)) != leader; hole = source) rows.swap(hole, source);
    }
}

// Walks along cycles that are under way at once: about as many cache misses as a processor can overlap.
inline constexpr std::size_t interleaved_walks = 16;
// Least rows for interleaved walks. Fewer lie in the cache, where a single walk does not wait.
inline constexpr std::size_t min_rows_to_interleave = 1024;

// Permutes rows whose moves cannot throw, and overwrites `sources`. Each step along a cycle waits for a cache miss,
// so several walks take turns. A walk starts by taking a row out, and ends on reaching a row that any walk took out.
template <class Rows>
void permute_by_interleaved_walks(Rows rows, std::size_t *sources, std::size_t count) {
    // The rows that are out, and where each was; `count` marks a free slot.
    std::optional<typename Rows::row> taken[interleaved_walks];
    std::size_t origins[interleaved_walks], holes[interleaved_walks], wanted[interleaved_walks], walks = 0;
    std::fill_n(origins, interleaved_walks, count);
    const auto slot_of = [&](std::size_t origin) {
        std::size_t slot = 0;
        while (origins[slot] != origin) slot++;
        return slot;
    };
    // A row that has left its place becomes its own source.
    const auto move_hole = [&](std::size_t walk, std::size_t row) {
        holes[walk] = row;
        wanted[walk] = std::exchange(sources[row], row);
        APSORT_PREFETCH_(sources + wanted[walk]);
        APSORT_PREFETCH_(detail::untyped(std::addressof(*rows.at(wanted[walk]))));
    };
    for (std::size_t leader = 0; leader < count || walks > 0;) {
        for (; leader < count && walks < interleaved_walks; leader++) {
            if (sources[leader] == leader) continue;
            const std::size_t slot = slot_of(count);
            taken[slot].emplace(rows.take(origins[slot] = leader));
            move_hole(walks++, leader);
        }
        for (std::size_t walk = walks; walk-- > 0;) {
            const std::size_t source = wanted[walk];
            if (sources[source] != source) {
                rows.move(holes[walk], source);
                move_hole(walk, source);
            } else {
                const std::size_t slot = slot_of(source);
                rows.put(holes[walk], *taken[slot]);
                origins[slot] = count;
                holes[walk] = holes[--walks];
                wanted[walk] = wanted[walks];
            }
        }
    }
}

// Most bytes of rows that are permuted through a copy. They and an index then take no more than the 32 bytes
// a row that the keys were allowed before. Wider rows gain little, since the copy moves each of them twice.
inline constexpr std::size_t max_gathered_row_bytes = 24;

// Permutes all `count` rows, and may overwrite `sources`.
template <class Rows>
APSORT_NOINLINE_ void permute_rows(Rows rows, std::size_t *sources, std::size_t count, [[maybe_unused]] bool may_allocate) {
    if constexpr (Rows::is_bytes && Rows::is_nothrow_movable && Rows::row_size <= max_gathered_row_bytes) {
        // Unlike a walk along cycles, a gather has no unpredictable branch, and no load waits for another.
        const buffer<typename Rows::row> scratch(count, may_allocate);
        if (scratch) return rows.gather(sources, count, scratch.data());
    }
    if constexpr (Rows::is_nothrow_movable && interleaved_walks * Rows::row_size <= 2 * max_stack_bytes) {
        if (count >= min_rows_to_interleave) return detail::permute_by_interleaved_walks(rows, sources, count);
    }
    for (std::size_t leader = 0; leader < count; leader++) {
        if (sources[leader] != leader) detail::rotate_cycle(rows, leader, [&](std::size_t row) { return std::exchange(sources[row], row); });
    }
}

// Permutes the rows by indices that are only read, after checking that they are a permutation.
//
// A bit for each row records whether it has been seen. If there is no memory for all bits, they cover one
// window of rows after another, and each window costs up to one more pass over the indices.
template <class Indices, class Rows>
void permute_checked(Indices indices, Rows rows, std::size_t count) {
    const auto source_of = [&](std::size_t row) { return static_cast<std::uintmax_t>(*detail::advanced(indices, row)); };
    const buffer<unsigned char, 0> heap(count / 8 + 1, count / 8 >= max_stack_bytes);
    unsigned char local[max_stack_bytes];
    unsigned char *const bits = heap ? heap.data() : local;
    const std::size_t window = heap || count / 8 < max_stack_bytes ? count : 8 * max_stack_bytes;
    std::size_t start = 0;
    // Marks a row as seen, and returns whether it was before. Rows outside the window are never seen.
    const auto see = [&](std::size_t row) {
        const std::size_t bit = row - start;
        if (bit >= window) return false;
        const bool was_seen = bits[bit / 8] >> bit % 8 & 1;
        bits[bit / 8] = static_cast<unsigned char>(bits[bit / 8] | 1 << bit % 8);
        return was_seen;
    };

    for (; start < count; start += window) {
        std::memset(bits, 0, (window + 7) / 8);
        for (std::size_t row = 0; row < count; row++) {
            if (source_of(row) >= count || see(static_cast<std::size_t>(source_of(row)))) detail::fail(APSORT_ERR_RANGE, "apsort: the indices are no permutation");
        }
    }

    const auto step = [&](std::size_t row) { return see(row), static_cast<std::size_t>(source_of(row)); };
    for (start = 0; start < count; start += window) {
        std::memset(bits, 0, (window + 7) / 8);
        for (std::size_t leader = start; leader < count && leader - start < window; leader++) {
            if (see(leader) || source_of(leader) == leader) continue;
            // A cycle is rotated from its first row. One that reaches an earlier row has had its turn.
            std::size_t row = leader;
            if (start > 0) {
                do row = step(row);
                while (row > leader);
            }
            if (row == leader) detail::rotate_cycle(rows, leader, step);
        }
    }
}

}  // namespace apsort::detail

#endif
