// apsort._core. The package's __init__.py gives its calls their defaults, types and documentation.

#include "call.hpp"

NB_MODULE(_core, module) {
    module.attr("version") = apsort_version();
    module.def("isa", apsort_isa);
    bind_arrays(module);
    bind_arrow(module);
}
