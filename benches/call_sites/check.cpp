// Checks a contestant's results against what each operation promises, without sorting anything.

#include "matrix.hpp"

namespace {

// One input of a batch, and what a call left of it.
struct Call {
    const Batch &batch;
    size_t first, length;

    const void *original(size_t row) const { return batch.original(first + row); }
    // The row that the call put at this position, by moving it or by its index.
    const void *result(size_t position) const {
        return is_argsort(batch.cell.operation) ? original(batch.indices[first + position]) : batch.working(first + position);
    }

    bool indices_are_permutation() const {
        std::vector<bool> seen(length);
        for (size_t position = 0; position < length; position++) {
            const size_t index = batch.indices[first + position];
            if (index >= length || seen[index]) return false;
            seen[index] = true;
        }
        return true;
    }

    bool keeps_rows() const {
        uint64_t difference = 0;
        for (size_t row = 0; row < length; row++) difference += mix(batch.identity(original(row))) - mix(batch.identity(result(row)));
        return difference == 0;
    }

    bool ties_in_input_order(size_t position) const {
        if (is_argsort(batch.cell.operation)) return batch.indices[first + position - 1] < batch.indices[first + position];
        return batch.identity(result(position - 1)) <= batch.identity(result(position));
    }

    bool is_sorted_up_to(size_t end) const {
        for (size_t position = 1; position < end; position++) {
            const int order = batch.compare(result(position - 1), result(position));
            if (order > 0) return false;
            if (order == 0 && batch.cell.operation == Operation::unique) return false;
            if (order == 0 && is_stable(batch.cell.operation) && !ties_in_input_order(position)) return false;
        }
        return true;
    }

    bool is_partitioned_at(size_t pivot) const {
        for (size_t position = 0; position < length; position++) {
            const int order = batch.compare(result(position), result(pivot));
            if (position < pivot ? order > 0 : order < 0) return false;
        }
        return true;
    }

    // Whether the first `count` results, which are sorted, have all of the input's keys and no other.
    bool has_same_keys(size_t count) const {
        std::vector<bool> seen(count);
        size_t different = 0;
        for (size_t row = 0; row < length; row++) {
            const void *wanted = original(row);
            size_t low = 0, high = count;
            while (high - low > 1) {
                const size_t middle = (low + high) / 2;
                (batch.compare(wanted, result(middle)) < 0 ? high : low) = middle;
            }
            if (batch.compare(wanted, result(low)) != 0) return false;
            different += !seen[low];
            seen[low] = true;
        }
        return different == count;
    }

    bool is_right() const {
        const size_t k = batch.cell.k, count = batch.unique_counts[first / length];
        switch (batch.cell.operation) {
        case Operation::sort:
        case Operation::stable_sort: return keeps_rows() && is_sorted_up_to(length);
        case Operation::median: return keeps_rows() && is_partitioned_at(k);
        case Operation::first_k: return keeps_rows() && is_sorted_up_to(k) && is_partitioned_at(k - 1);
        case Operation::argsort:
        case Operation::stable_argsort: return indices_are_permutation() && is_sorted_up_to(length);
        case Operation::unique: return count >= 1 && count <= length && is_sorted_up_to(count) && has_same_keys(count);
        }
        return false;
    }
};

}  // namespace

bool is_right(const Batch &batch) {
    for (size_t input = 0; input < batch.inputs; input++) {
        if (!Call{batch, input * batch.cell.length, batch.cell.length}.is_right()) return false;
    }
    return true;
}
