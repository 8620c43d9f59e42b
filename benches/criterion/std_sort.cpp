// std::sort with its comparison inlined, for the elements of sorts.rs.

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace {

// An element is `words` words, and the first is its key.
template <class Word, std::size_t words>
void sort(void *data, std::size_t count) {
    struct Element {
        Word word[words];
    };
    Element *first = static_cast<Element *>(data);
    std::sort(first, first + count, [](const Element &a, const Element &b) { return a.word[0] < b.word[0]; });
}

}  // namespace

extern "C" void std_sort(void *data, std::size_t count, std::size_t key_size, bool has_values) {
    if (key_size == 4) {
        has_values ? sort<std::uint32_t, 2>(data, count) : sort<std::uint32_t, 1>(data, count);
    } else {
        has_values ? sort<std::uint64_t, 2>(data, count) : sort<std::uint64_t, 1>(data, count);
    }
}
