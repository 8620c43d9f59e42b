// What the calls on arrays and on Arrow tables share.

#pragma once

#include <apsort.h>
#include <nanobind/nanobind.h>

#include <string>

namespace nb = nanobind;

void bind_arrays(nb::module_ &module);
void bind_arrow(nb::module_ &module);

// Row numbers are NumPy's intp.
using Index = Py_ssize_t;

inline apsort_options options_of(int threads, bool is_stable) {
    if (threads < 1 && threads != -1) throw nb::value_error("threads must be positive, or -1 for all processors");
    apsort_options options{};
    options.flags = is_stable ? APSORT_STABLE : 0;
    options.threads = threads == -1 ? APSORT_ALL_THREADS : static_cast<uint32_t>(threads);
    return options;
}

template <class Work> auto without_gil(Work work) {
    nb::gil_scoped_release released;
    return work();
}

inline void check(apsort_status status) {
    if (status != APSORT_OK) throw nb::value_error(apsort_strerror(status));
}
