// The shared library, whose path is the argument, can be loaded, used and unloaded over and over.

#include <apsort.h>
#include <dlfcn.h>
#include <string.h>

#include "check.h"

int main(int argc, char **argv) {
    static uint32_t keys[200000];
    CHECK(argc == 2);
    for (int round = 0; round < 20; round++) {
        void *library = dlopen(argv[1], RTLD_NOW), *symbol;
        CHECK(library && (symbol = dlsym(library, "apsort_sort")));
        apsort_status (*sort)(const apsort_array *, const apsort_options *);
        memcpy(&sort, &symbol, sizeof sort);
        for (size_t i = 0; i < LENGTH(keys); i++) keys[i] = (uint32_t)random_bits();
        CHECK(sort(&(apsort_array){.data = keys, .count = LENGTH(keys), .key_type = APSORT_KEY_U32}, &(apsort_options){.threads = 2}) == APSORT_OK);
        for (size_t i = 1; i < LENGTH(keys); i++) CHECK(keys[i - 1] <= keys[i]);
        CHECK(dlclose(library) == 0 && !dlopen(argv[1], RTLD_NOW | RTLD_NOLOAD));
    }
    return EXIT_SUCCESS;
}
