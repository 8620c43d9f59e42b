// Sorts several arrays from a oneTBB loop. Each sort shares its passes with the threads that are idle.

#include <cstdio>
#include <vector>

#include "tbb_executor.hpp"

int main() {
    std::vector<std::vector<std::uint32_t>> arrays{{}, {}, {}};
    std::vector<apsort_status> statuses(arrays.size());
    tbb::parallel_for(std::size_t{0}, arrays.size(), [&](std::size_t which) {
        std::vector<std::uint32_t> &keys = arrays[which];
        keys.resize(500000 * (which + 1));
        for (std::size_t i = 0; i < keys.size(); i++) keys[i] = static_cast<std::uint32_t>(i * 7919ull % keys.size());

        apsort_array array{};
        array.data = keys.data();
        array.count = keys.size();
        array.key_type = APSORT_KEY_U32;
        const apsort_options options = tbb_options();
        statuses[which] = apsort_sort(&array, &options);
    });
    for (std::size_t which = 0; which < arrays.size(); which++) {
        if (statuses[which] != APSORT_OK) {
            std::fprintf(stderr, "%s\n", apsort_strerror(statuses[which]));
            return 1;
        }
        const std::vector<std::uint32_t> &keys = arrays[which];
        std::printf("%zu keys, median %u\n", keys.size(), static_cast<unsigned>(keys[keys.size() / 2]));
    }
    return 0;
}
