// The C and C++ sorts that the benchmark compares with.

#include <hwy/contrib/sort/vqsort.h>
#include <hwy/targets.h>

#include <algorithm>
#include <boost/sort/flat_stable_sort/flat_stable_sort.hpp>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <boost/sort/spinsort/spinsort.hpp>
#include <boost/sort/spreadsort/spreadsort.hpp>
#include <cstdint>
#include <cstdlib>
#include <string_view>
#include <type_traits>
#include <vector>
#if HAS_X86_SIMD_SORT
#include <x86simdsort.h>
#endif

#define HAS_NEW_HIGHWAY (HWY_MAJOR > 1 || HWY_MINOR > 0)

// As `Work` in mod.rs.
struct Work {
    void *data;
    // Array i is the elements from offsets[i] to offsets[i + 1].
    const size_t *offsets;
    size_t arrays, k;
    // Indices, or the number of unique keys.
    uint64_t *output;
    bool has_nan;
};

namespace {

struct Wide {
    uint64_t key, rest[7];
};

struct Scored {
    float key;
    uint32_t rest[2];
};

template <class T>
auto key_of(const T &element) {
    if constexpr (std::is_arithmetic_v<T>) {
        return element;
    } else if constexpr (std::is_same_v<T, hwy::uint128_t>) {
        return __uint128_t(element.hi) << 64 | element.lo;
    } else {
        return element.key;
    }
}

template <class T>
void vqsort(T *first, T *last) {
    // The one interface that old and new releases of Highway share.
    static const hwy::Sorter sorter;
    sorter(first, size_t(last - first), hwy::SortAscending());
}

template <class T>
void insertion_sort(T *first, T *last) {
    for (T *next = first + 1; next < last; next++) {
        if (!(key_of(*next) < key_of(next[-1]))) continue;
        const T held = *next;
        T *hole = next;
        for (; hole > first && key_of(held) < key_of(hole[-1]); hole--) *hole = hole[-1];
        *hole = held;
    }
}

template <class T>
void indices_by_heap(const T *first, const T *last, size_t k, uint64_t *output) {
    std::vector<std::pair<decltype(key_of(*first)), uint64_t>> heap(k);
    for (size_t i = 0; i < k; i++) heap[i] = {key_of(first[i]), i};
    std::make_heap(heap.begin(), heap.end());
    auto worst = heap[0].first;
    for (const T *next = first + k; next < last; next++) {
        if (!(key_of(*next) < worst)) continue;
        std::pop_heap(heap.begin(), heap.end());
        heap.back() = {key_of(*next), next - first};
        std::push_heap(heap.begin(), heap.end());
        worst = heap[0].first;
    }
    std::sort_heap(heap.begin(), heap.end());
    for (const auto &entry : heap) *output++ = entry.second;
}

// False if the peer does not take this type.
template <class T>
bool run(std::string_view peer, Work work) {
    const auto less = [](const T &a, const T &b) { return key_of(a) < key_of(b); };
    const auto each = [&](auto sort) {
        for (size_t i = 0; i < work.arrays; i++) {
            T *first = static_cast<T *>(work.data) + work.offsets[i], *last = static_cast<T *>(work.data) + work.offsets[i + 1];
            const auto is_number = [](const T &element) { return key_of(element) == key_of(element); };
            sort(first, work.has_nan ? std::partition(first, last, is_number) : last);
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
    if (peer == "insertion") return each([](T *first, T *last) { insertion_sort(first, last); });
    if (peer == "std::sort") return each([&](T *first, T *last) { std::sort(first, last, less); });
    if (peer == "std::stable_sort") return each([&](T *first, T *last) { std::stable_sort(first, last, less); });
    if (peer == "pdqsort") return each([&](T *first, T *last) { boost::sort::pdqsort_branchless(first, last, less); });
    if (peer == "spinsort") return each([&](T *first, T *last) { boost::sort::spinsort(first, last, less); });
    if (peer == "flat_stable_sort") return each([&](T *first, T *last) { boost::sort::flat_stable_sort(first, last, less); });
    if (peer == "std::partial_sort") return each([&](T *first, T *last) { std::partial_sort(first, first + work.k, last, less); });
    if (peer == "std::nth_element") return each([&](T *first, T *last) { std::nth_element(first, first + work.k, last, less); });
    if (peer == "heap") return each([&](T *first, T *last) { indices_by_heap(first, last, work.k, work.output), work.output += work.k; });
    if (peer == "std::unique") {
        return each([&](T *first, T *last) {
            *work.output++ = std::unique(first, last, [](const T &a, const T &b) { return key_of(a) == key_of(b); }) - first;
        });
    }
    if constexpr (!std::is_same_v<T, hwy::uint128_t> && !std::is_same_v<T, Scored>) {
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
    }
#if HAS_X86_SIMD_SORT
    if constexpr (std::is_arithmetic_v<T>) {
        const bool has_nan = work.has_nan;
        if (peer == "x86-simd-sort") return work.has_nan = false, each([&](T *first, T *last) { x86simdsort::qsort(first, last - first, has_nan); });
        if (peer == "x86-simd-sort partial") return each([&](T *first, T *last) { x86simdsort::partial_qsort(first, work.k, last - first); });
        if (peer == "x86-simd-sort select") return each([&](T *first, T *last) { x86simdsort::qselect(first, work.k, last - first); });
        // The values come first, then as many keys.
        if constexpr (sizeof(T) > 2) {
            const size_t total = work.offsets[work.arrays];
            if (peer == "keyvalue_qsort") return each([&](T *first, T *last) { x86simdsort::keyvalue_qsort(first + total, first, last - first); });
        }
    }
#endif
    if constexpr (!std::is_same_v<T, Wide> && !std::is_same_v<T, Scored>) {
#if HAS_NEW_HIGHWAY
        work.has_nan = false;  // Newer releases order NaNs themselves.
        if (peer == "vqsort partial") return each([&](T *first, T *last) { hwy::VQPartialSort(first, last - first, work.k, hwy::SortAscending()); });
        if (peer == "vqsort select") return each([&](T *first, T *last) { hwy::VQSelect(first, last - first, work.k, hwy::SortAscending()); });
#endif
        if (peer == "vqsort") return each([](T *first, T *last) { vqsort(first, last); });
    }
    return false;
}

}  // namespace

extern "C" void peer_limit_to_avx2(bool limit) {
    // Lower bits are better targets.
    hwy::DisableTargets(limit ? HWY_AVX2 - 1 : 0);
    hwy::GetChosenTarget().Update(hwy::SupportedTargets());
    uint32_t warm_up[2] = {1, 0};
    vqsort(warm_up, warm_up + 2);
}

// `layout` counts in the order of `Layout` in layout.rs.
extern "C" bool peer_sort(const char *peer, int layout, const Work *work) {
    constexpr decltype(&run<Wide>) layouts[] = {
        run<uint32_t>, run<uint64_t>, run<float>, run<double>, run<hwy::K32V32>, run<hwy::K64V64>, run<Wide>, run<hwy::uint128_t>, run<Scored>, run<uint16_t>,
    };
    return layouts[layout](peer, *work);
}
