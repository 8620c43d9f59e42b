// Every call that takes threads, on the program's own: OpenMP's, oneTBB's, and loops that stand for other pools.
// The first argument names the executor. The library's own `pthread_create` is wrapped, and has to stay unused.

#include <apsort_arrow.h>
#include <apsort_openmp.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <numeric>
#include <string>
#include <thread>
#include <vector>

#include "check.h"
#ifdef HAS_TBB
#include "../examples/tbb_executor.hpp"
#endif

extern "C" int __wrap_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *) {
    CHECK(!"apsort started a thread");
    return 0;
}

namespace {

// Enough rows for three threads. The keys are a permutation of the row numbers, times an odd factor that makes them sparse.
constexpr size_t COUNT = 200000, SCANNED_COUNT = 2500000, FACTOR = 1000003, K = COUNT / 3;
using Keys = std::vector<uint64_t>;

uint64_t key_of(size_t row, size_t count = COUNT) { return uint64_t{row} * 77773 % count * FACTOR; }

// An executor that passes each job on to another, and checks it.
struct Watch {
    apsort_options inner;
    size_t jobs = 0;

    static void run(void *context, size_t count, void (*task)(void *, size_t), void *argument) {
        Watch &watch = *static_cast<Watch *>(context);
        CHECK(count >= 1 && count <= watch.inner.threads);
        watch.jobs++;
        watch.inner.executor->run(watch.inner.executor->context, count, task, argument);
    }
};

struct Reports {
    pthread_t caller;
    size_t count, stop_at;

    static int note(size_t sorted, size_t, void *user) {
        Reports &reports = *static_cast<Reports *>(user);
        CHECK(pthread_equal(pthread_self(), reports.caller));
        reports.count++;
        return sorted >= reports.stop_at;
    }
};

int compare(const void *a, const void *b, void *) {
    CHECK(std::fegetround() == FE_UPWARD);
    const uint64_t first = *static_cast<const uint64_t *>(a), second = *static_cast<const uint64_t *>(b);
    return (first > second) - (first < second);
}

void test_each_call(const apsort_options given) {
    Watch watch{given};
    const apsort_executor executor{Watch::run, &watch};
    apsort_options options = given;
    options.executor = &executor;

    Keys keys(COUNT), indices(COUNT), offsets(COUNT + 1);
    const apsort_array array{keys.data(), COUNT, 0, 0, APSORT_KEY_U64, nullptr, 0};
    const apsort_column column{keys.data(), sizeof keys[0]};
    apsort_key key{};
    key.type = APSORT_KEY_U64;
    apsort_table table{&column, 1, COUNT, &key, 1, nullptr, 0, 0, 0, {}};
    size_t found = 0;

    // Runs a call on shuffled keys, and checks that it shared its work.
    const auto run = [&](auto call) {
        for (size_t row = 0; row < COUNT; row++) keys[row] = key_of(row);
        watch.jobs = 0;
        CHECK(call() == APSORT_OK && (watch.jobs > 0) == (given.threads > 1));
    };
    const auto check_sorted = [&](size_t start, size_t end) {
        for (size_t row = start; row < end; row++) CHECK(keys[row] == row * FACTOR);
    };
    const auto check_indices = [&](size_t start, size_t end) {
        for (size_t row = start; row < end; row++) CHECK(keys[indices[row]] == row * FACTOR);
    };

    run([&] { return apsort_sort(&array, &options); }), check_sorted(0, COUNT);
    run([&] { return apsort_partial_sort(&array, K, &options); }), check_sorted(0, K);
    run([&] { return apsort_unique(&array, &found, &options); }), check_sorted(0, found);
    run([&] { return apsort_argsort(&array, indices.data(), 8, &options); }), check_indices(0, COUNT);
    run([&] { return apsort_argselect(&array, K, indices.data(), 8, &options); }), check_indices(K, K + 1);
    run([&] { return apsort_records(keys.data(), COUNT, 8, &key, 1, &options); }), check_sorted(0, COUNT);
    run([&] { return apsort_table_argsort_groups(&table, indices.data(), offsets.data(), 8, &found, &options); });
    check_indices(0, COUNT);
    CHECK(found == COUNT);

    // A scan costs so little that only many more rows get a second thread.
    Keys many(SCANNED_COUNT);
    const apsort_array scanned{many.data(), SCANNED_COUNT, 0, 0, APSORT_KEY_U64, nullptr, 0};
    const auto scan = [&](auto call) {
        for (size_t row = 0; row < SCANNED_COUNT; row++) many[row] = key_of(row, SCANNED_COUNT);
        run(call);
    };
    scan([&] { return apsort_select(&scanned, K, &options); });
    CHECK(many[K] == K * FACTOR);
    scan([&] { return apsort_select_many(&scanned, &K, 1, &options); });
    CHECK(many[K] == K * FACTOR);
    scan([&] { return apsort_partial_argsort(&scanned, 10, indices.data(), 8, &options); });
    for (size_t row = 0; row < 10; row++) CHECK(many[indices[row]] == row * FACTOR);

    const auto value = [](const void *row, void *) { return *static_cast<const uint64_t *>(row); };
    run([&] { return apsort_by_u64(keys.data(), COUNT, 8, value, nullptr, &options); }), check_sorted(0, COUNT);

    // A comparator has the caller's rounding mode on every thread.
    std::fesetround(FE_UPWARD);
    CHECK(apsort_by_compare(keys.data(), COUNT, 8, compare, nullptr, &options) == APSORT_OK);
    const apsort_comparator comparator{compare, nullptr};
    key.type = APSORT_KEY_COMPARED, key.comparator = &comparator;
    table.segment_count = table.interleave = COUNT / 2;
    run([&] { return apsort_table_sort(&table, &options); });
    for (size_t row = 0; row < COUNT / 2; row++) CHECK(keys[row] == std::min(key_of(row), key_of(row + COUNT / 2)));
    std::fesetround(FE_TONEAREST);

    key.type = APSORT_KEY_U64, key.comparator = nullptr;
    table.segment_count = 100, table.interleave = 0;
    run([&] { return apsort_table_sort(&table, &options); });
    for (auto first = keys.begin(); first != keys.end(); first += COUNT / 100) CHECK(std::is_sorted(first, first + COUNT / 100));

    const void *buffers[] = {nullptr, keys.data()};
    ArrowSchema schema{};
    schema.format = "L", schema.release = [](ArrowSchema *) {};
    ArrowArray batch{};
    batch.length = COUNT, batch.n_buffers = 2, batch.buffers = buffers, batch.release = [](ArrowArray *) {};
    const apsort_arrow_key first_column{};
    const apsort_arrow_table arrow{&schema, &batch, 1, &first_column, 1, {}};
    run([&] { return apsort_arrow_argsort(&arrow, COUNT, indices.data(), 8, &options); }), check_indices(0, COUNT);

    // Progress comes along the way and on this thread, whichever threads the executor uses. So a cancel takes effect.
    Reports reports{pthread_self(), 0, SIZE_MAX};
    options.progress = Reports::note, options.user = &reports, options.flags = APSORT_STABLE;
    run([&] { return apsort_table_sort(&table, &options); });
    CHECK(reports.count > 4);
    reports.stop_at = COUNT / 2;
    CHECK(apsort_table_sort(&table, &options) == APSORT_CANCELLED);
    reports.stop_at = SIZE_MAX;
    run([&] { return apsort_sort(&array, &options); }), check_sorted(0, COUNT);
}

void test_with(decltype(apsort_executor::run) run) {
    const apsort_executor executor{run, nullptr};
    apsort_options options{};
    options.executor = &executor, options.threads = 3;
    test_each_call(options);
}

}  // namespace

int main(int count, char **arguments) {
    const std::string name = count > 1 ? arguments[1] : "";
    if (name == "backwards") {
        test_with([](void *, size_t tasks, void (*task)(void *, size_t), void *argument) {
            while (tasks > 0) task(argument, --tasks);
        });
    } else if (name == "elsewhere") {
        // The calling thread only waits, as it does in many pools.
        test_with([](void *, size_t tasks, void (*task)(void *, size_t), void *argument) {
            std::vector<std::thread> threads;
            for (size_t index = 0; index < tasks; index++) threads.emplace_back(task, argument, index);
            for (std::thread &thread : threads) thread.join();
        });
    } else if (name == "openmp") {
        CHECK(count > 2 && apsort_openmp().threads == std::stoul(arguments[2]));
        test_each_call(apsort_openmp());
    } else if (name == "openmp_nested") {
#pragma omp parallel num_threads(2)
        {
            CHECK(apsort_openmp().threads == 2);
            test_each_call(apsort_openmp());
#pragma omp single
            test_each_call(apsort_openmp());
        }
#ifdef HAS_TBB
    } else if (name == "tbb") {
        const tbb::global_control three(tbb::global_control::max_allowed_parallelism, 3);
        tbb::task_arena(3).execute([] {
            CHECK(tbb_options().threads == 3);
            test_each_call(tbb_options());
            tbb::parallel_for(0, 2, [](int) { test_each_call(tbb_options()); });
        });
        const tbb::global_control one(tbb::global_control::max_allowed_parallelism, 1);
        CHECK(tbb_options().threads == 1);
#endif
    } else {
        CHECK(!"the executor has a known name");
    }
    return EXIT_SUCCESS;
}
