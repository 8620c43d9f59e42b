// apsort on the threads of oneTBB. Copy this file into your program.

#pragma once

#include <apsort.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

// Options with which a call runs in the current arena, and starts no thread of its own.
inline apsort_options tbb_options() {
    static const apsort_executor executor{
        [](void *, std::size_t count, void (*task)(void *, std::size_t), void *argument) noexcept {
            // Isolation keeps this thread from taking up unrelated work while it waits for the sort's.
            tbb::this_task_arena::isolate([&] {
                tbb::parallel_for(std::size_t{0}, count, [&](std::size_t index) { task(argument, index); });
            });
        },
        nullptr};
    const std::size_t in_arena = static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
    const std::size_t allowed = tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
    apsort_options options{};
    options.executor = &executor;
    options.threads = static_cast<std::uint32_t>(std::min(in_arena, allowed));
    return options;
}
