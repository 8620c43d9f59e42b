// How each operation scales: measured on two threads, and bounded for 32 by Amdahl's law.
//
// The bound is one thread's processor time, over that of the busiest thread when 32 share the call. So
// it needs no 32 cores, and knows nothing of the memory's bandwidth. The last column is the time on
// two threads of apsort's own, over that on two of OpenMP's. Each argument names a case.

#include <apsort_arrow.h>
#include <apsort_openmp.h>
#include <dlfcn.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <random>
#include <string>
#include <thread>
#include <vector>

namespace {

constexpr size_t COUNT = 40'000'000, STRINGS = 10'000'000;
constexpr uint32_t MANY = 32;

double seconds(clockid_t clock) {
    timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

// The threads that a call has started, and the processor time of each.
std::atomic<size_t> started;
double busy[4096];

struct Start {
    void *(*run)(void *);
    void *argument;
};

void *run_timed(void *pointer) {
    const Start start = *static_cast<Start *>(pointer);
    delete static_cast<Start *>(pointer);
    void *result = start.run(start.argument);
    busy[started++ % std::size(busy)] = seconds(CLOCK_THREAD_CPUTIME_ID);
    return result;
}

std::vector<uint64_t> input, keys, values, second;
std::vector<const char *> strings;

void generate(const std::string &pattern) {
    std::mt19937_64 random(1);
    const auto spread = [](uint64_t value) { return (value + 1) * 0x9E3779B97F4A7C15; };
    input.resize(COUNT);
    for (size_t row = 0; row < COUNT; row++) {
        const uint64_t bits = random();
        input[row] = pattern == "zipf"     ? uint64_t(std::pow(COUNT, std::ldexp(bits, -64)))
                     : pattern == "forty"  ? spread(bits % 40)
                     : pattern == "out_of_place" ? (bits % 100 ? row : bits / 100 % COUNT) << 30
                                           : bits;
    }
}

template <class Index>
bool is_in_order(const Index *indices, size_t count) {
    return std::is_sorted(indices, indices + count, [](Index a, Index b) { return keys[a] < keys[b]; });
}

struct Case {
    const char *name, *pattern;
    std::function<apsort_status(const apsort_options &)> call;
    std::function<bool()> is_right;
};

std::vector<Case> cases() {
    static const apsort_array array{keys.data(), COUNT, 0, 0, APSORT_KEY_U64, nullptr, 0};
    const auto sort = [](const apsort_options &options) { return apsort_sort(&array, &options); };
    const auto is_sorted = [] { return std::is_sorted(keys.begin(), keys.end()); };
    const auto has_indices = [] { return is_in_order(values.data(), COUNT / 10); };
    const auto is_selected = [](size_t k) {
        return *std::max_element(&keys[0], &keys[k + 1]) == keys[k] && *std::min_element(&keys[k], &keys[0] + COUNT) == keys[k];
    };
    const auto stable_pairs = [](apsort_options options) {
        const apsort_column column{values.data(), sizeof values[0]};
        const apsort_array pairs{keys.data(), COUNT, 0, 0, APSORT_KEY_U64, &column, 1};
        options.flags = APSORT_STABLE;
        return apsort_sort(&pairs, &options);
    };
    const auto table_argsort = [](const apsort_options &options) {
        const apsort_column columns[] = {{keys.data(), sizeof keys[0]}, {second.data(), sizeof second[0]}};
        const apsort_key both[] = {{0, 0, APSORT_KEY_U64, 0, 0, nullptr, {}}, {1, 0, APSORT_KEY_U64, 0, 0, nullptr, {}}};
        const apsort_table table{columns, 2, COUNT, both, 2, nullptr, 0, 0, 0, {}};
        return apsort_table_argsort(&table, values.data(), sizeof values[0], &options);
    };
    const auto of_strings = [](const apsort_options &options) {
        const apsort_array texts{strings.data(), STRINGS, 0, 0, APSORT_KEY_CSTRING, nullptr, 0};
        return apsort_sort(&texts, &options);
    };
    const auto has_strings = [] { return std::is_sorted(&strings[0], &strings[STRINGS / 10], [](auto a, auto b) { return std::strcmp(a, b) < 0; }); };
    const auto of_arrow = [](const apsort_options &options) {
        // One row in eight is null.
        static const std::vector<uint8_t> validity(COUNT / 8, 0xF7);
        const void *buffers[] = {validity.data(), keys.data()};
        const ArrowSchema schema{"L", "", nullptr, 0, 0, nullptr, nullptr, [](ArrowSchema *) {}, nullptr};
        const ArrowArray column{COUNT, -1, 0, 2, 0, buffers, nullptr, nullptr, [](ArrowArray *) {}, nullptr};
        const apsort_arrow_key key{0, 0};
        const apsort_arrow_table table{&schema, &column, 1, &key, 1, {}};
        return apsort_arrow_argsort(&table, COUNT, values.data(), sizeof values[0], &options);
    };
    // No sort: what the memory allows a pass that reads and writes each key.
    const auto plain_pass = [](const apsort_options &options) {
        const auto pass = [&](size_t stripe) { std::memmove(&keys[COUNT / options.threads * stripe], &keys[COUNT / options.threads * stripe + 1], COUNT / options.threads * 8 - 8); };
        std::vector<std::thread> others;
        for (size_t stripe = 1; stripe < options.threads; stripe++) others.emplace_back(pass, stripe);
        pass(0);
        for (std::thread &other : others) other.join();
        return APSORT_OK;
    };
    return {
        {"memmove", "wide", plain_pass, [] { return keys[0] == input[1]; }},
        {"sort", "wide", sort, is_sorted},
        {"stable_pairs", "wide", stable_pairs, is_sorted},
        {"argsort", "wide", [](auto &options) { return apsort_argsort(&array, values.data(), sizeof values[0], &options); }, has_indices},
        {"strings", "wide", of_strings, has_strings},
        {"arrow", "wide", of_arrow, has_indices},
        {"median", "wide", [](auto &options) { return apsort_select(&array, COUNT / 2, &options); }, [=] { return is_selected(COUNT / 2); }},
        {"top_100", "wide", [](auto &options) { return apsort_partial_sort(&array, 100, &options); }, [=] { return is_selected(99); }},
        {"zipf", "zipf", sort, is_sorted},
        {"table_argsort", "zipf", table_argsort, has_indices},
        {"forty_values", "forty", sort, is_sorted},
        {"out_of_place", "out_of_place", sort, is_sorted},
    };
}

struct Times {
    double elapsed = INFINITY, busiest = INFINITY;
    size_t started = 0;
};

void measure(const Case &it, uint32_t threads, const std::vector<char> &text, Times &best, const apsort_executor *executor = nullptr) {
    std::copy(input.begin(), input.end(), keys.begin());
    for (size_t row = 0; row < STRINGS; row++) strings[row] = &text[row * 17];
    apsort_options options{};
    options.threads = threads;
    options.executor = executor;
    started = 0;
    const double start = seconds(CLOCK_MONOTONIC), own_start = seconds(CLOCK_THREAD_CPUTIME_ID);
    const apsort_status status = it.call(options);
    const double own = seconds(CLOCK_THREAD_CPUTIME_ID) - own_start, elapsed = seconds(CLOCK_MONOTONIC) - start;
    if (status != APSORT_OK || (std::isinf(best.elapsed) && !it.is_right())) {
        std::fprintf(stderr, "%s is wrong on %u threads\n", it.name, threads);
        std::exit(EXIT_FAILURE);
    }
    const double others = started ? *std::max_element(busy, busy + std::min(started.load(), std::size(busy))) : 0;
    best = {std::min(best.elapsed, elapsed), std::min(best.busiest, std::max(own, others)), started};
}

}  // namespace

// The library's own calls come here first.
extern "C" int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) noexcept {
    static const auto next = reinterpret_cast<decltype(&pthread_create)>(dlsym(RTLD_NEXT, "pthread_create"));
    return next(thread, attributes, run_timed, new Start{run, argument});
}

int main(int count, char **names) {
    omp_set_num_threads(2);
    generate("wide");
    keys = values = second = input;
    std::reverse(second.begin(), second.end());
    strings.resize(STRINGS);
    std::vector<char> text(17 * STRINGS);
    for (size_t at = 0; at < text.size(); at++) text[at] = at % 17 == 16 ? 0 : "0123456789abcdef"[input[at / 17] >> at % 17 * 4 & 15];

    std::puts("case,one_thread_ms,two_over_one,bound,many_over_two,threads_started,openmp_over_own");
    std::string pattern = "wide";
    for (const Case &it : cases()) {
        if (count > 1 && std::none_of(names + 1, names + count, [&](auto name) { return !std::strcmp(name, it.name); })) continue;
        if (pattern != it.pattern) generate(pattern = it.pattern);
        Times one, two, many, hosted;
        for (int round = 0; round < 3; round++) {
            measure(it, 2, text, two), measure(it, 2, text, hosted, apsort_openmp().executor);
            measure(it, 1, text, one), measure(it, MANY, text, many);
        }
        std::printf("%s,%.1f,%.2f,%.1f,%.2f,%zu,%.2f\n", it.name, 1e3 * one.elapsed, one.elapsed / two.elapsed, one.busiest / many.busiest, many.elapsed / two.elapsed, many.started,
                    two.elapsed / hosted.elapsed);
        std::fflush(stdout);
    }
}
