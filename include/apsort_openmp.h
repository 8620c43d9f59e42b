/* apsort on the threads of OpenMP. Compile with OpenMP, as with -fopenmp; the library itself needs none.
 *
 *     apsort_options options = apsort_openmp();
 *     options.flags = APSORT_STABLE;
 *     apsort_sort(&array, &options);
 */

#ifndef APSORT_OPENMP_H
#define APSORT_OPENMP_H

#ifndef _OPENMP
#error "apsort_openmp.h needs OpenMP: compile with -fopenmp, or your compiler's equivalent"
#endif

#include <omp.h>
#include <string.h>

#include "apsort.h"

/* The `run` of the executor. It is no part of the interface. */
static inline void apsort_openmp_run_(void *context, size_t count, void (*task)(void *, size_t), void *argument) {
    const int tasks = (int)count;
    int index;
    (void)context;
#if _OPENMP >= 201511
    /* A nested region would usually get one thread, while tasks go to those of the team that are idle. */
    if (omp_in_parallel()) {
#pragma omp taskloop grainsize(1)
        for (index = 0; index < tasks; index++) task(argument, (size_t)index);
        return;
    }
#endif
    /* The team keeps its usual size, since a runtime may end the threads that a smaller one leaves out. */
#pragma omp parallel for schedule(static, 1)
    for (index = 0; index < tasks; index++) task(argument, (size_t)index);
}

/* Options whose `executor` and `threads` are OpenMP's, and whose other fields are zero. A call then starts no
 * thread of its own, and follows OMP_NUM_THREADS, OMP_THREAD_LIMIT and OMP_PROC_BIND. Within a parallel region,
 * it shares its work with that region's team as tasks. Get the options where they are used, since the number
 * of threads is that of the place. */
static inline apsort_options apsort_openmp(void) {
    static const apsort_executor executor = {apsort_openmp_run_, NULL};
    int threads = omp_in_parallel() ? omp_get_num_threads() : omp_get_max_threads();
    apsort_options options;
#if _OPENMP >= 200805
    if (threads > omp_get_thread_limit()) threads = omp_get_thread_limit();
#endif
    memset(&options, 0, sizeof options);
    options.threads = (uint32_t)threads;
    options.executor = &executor;
    return options;
}

#endif
