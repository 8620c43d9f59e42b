// The C and C++ sorts that the benchmarks compare with.

#include <hwy/contrib/sort/vqsort.h>
#include <hwy/targets.h>

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <boost/sort/spreadsort/spreadsort.hpp>
#include <cstdint>
#include <cstdlib>
#include <string_view>
#include <type_traits>

namespace {

struct Wide {
    uint64_t key;
    uint64_t rest[7];
};

template <class T>
auto key_of(const T &element) {
    if constexpr (std::is_arithmetic_v<T>) {
        return element;
    } else {
        return element.key;
    }
}

template <class T>
void vqsort(T *data, size_t count) {
    // The one interface that old and new releases of Highway share.
    static const hwy::Sorter sorter;
    sorter(data, count, hwy::SortAscending());
}

// Sorts `arrays` adjacent arrays of `count` elements. False if the peer does not take this type.
template <class T>
bool run(std::string_view peer, void *data, size_t count, size_t arrays, bool has_nan) {
    const auto less = [](const T &a, const T &b) { return key_of(a) < key_of(b); };
    const auto each = [&](auto sort) {
        for (T *first = static_cast<T *>(data); arrays-- > 0; first += count) {
            const auto is_number = [](const T &element) { return key_of(element) == key_of(element); };
            sort(first, has_nan ? std::partition(first, first + count, is_number) : first + count);
        }
        return true;
    };
    if (peer == "qsort") {
        return each([](T *first, T *last) {
            std::qsort(first, size_t(last - first), sizeof(T), [](const void *a, const void *b) {
                const auto x = key_of(*static_cast<const T *>(a)), y = key_of(*static_cast<const T *>(b));
                return int(x > y) - int(x < y);
            });
        });
    }
    if (peer == "std::sort") return each([&](T *first, T *last) { std::sort(first, last, less); });
    if (peer == "std::stable_sort") return each([&](T *first, T *last) { std::stable_sort(first, last, less); });
    if (peer == "pdqsort") return each([&](T *first, T *last) { boost::sort::pdqsort_branchless(first, last, less); });
    if (peer == "spreadsort") {
        return each([&](T *first, T *last) {
            if constexpr (std::is_arithmetic_v<T>) {
                boost::sort::spreadsort::spreadsort(first, last);
            } else {
                const auto shift = [](const T &element, unsigned bits) { return element.key >> bits; };
                boost::sort::spreadsort::integer_sort(first, last, shift, less);
            }
        });
    }
    if constexpr (!std::is_same_v<T, Wide>) {
#if HWY_MAJOR > 1 || HWY_MINOR > 0
        has_nan = false;  // Newer releases order NaNs themselves.
#endif
        if (peer == "vqsort") return each([](T *first, T *last) { vqsort(first, size_t(last - first)); });
    }
    return false;
}

}  // namespace

extern "C" void peer_limit_to_avx2(bool limit) {
    // Lower bits are better targets.
    hwy::DisableTargets(limit ? HWY_AVX2 - 1 : 0);
    hwy::GetChosenTarget().Update(hwy::SupportedTargets());
    uint32_t warm_up[2] = {1, 0};
    vqsort(warm_up, 2);
}

// `layout` counts in the order of `Layout` in mod.rs.
extern "C" bool peer_sort(const char *peer, int layout, void *data, size_t count, size_t arrays, bool has_nan) {
    constexpr decltype(&run<Wide>) layouts[] = {
        run<uint32_t>, run<uint64_t>, run<float>, run<double>, run<hwy::K32V32>, run<hwy::K64V64>, run<Wide>,
    };
    return layouts[layout](peer, data, count, arrays, has_nan);
}
