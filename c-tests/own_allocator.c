// A program may replace only malloc, free, calloc and realloc, as glibc's manual allows. These map each
// block by itself, after a header of 16 bytes, where glibc's other functions would misread it.

#define _DEFAULT_SOURCE
#include <apsort.h>
#include <string.h>
#include <sys/mman.h>

#include "check.h"

enum { HEADER = 16 };

static size_t allocations;

static size_t *header_of(void *block) { return (size_t *)((uintptr_t)block - HEADER); }

static void *map_block(size_t bytes) {
    size_t *header = mmap(NULL, bytes + HEADER, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (header == MAP_FAILED) return NULL;
    __atomic_fetch_add(&allocations, 1, __ATOMIC_RELAXED);
    // glibc would take the second word for a size, and look that far ahead.
    header[0] = bytes, header[1] = SIZE_MAX / 4 & ~(size_t)15;
    return (char *)header + HEADER;
}

void *malloc(size_t bytes) { return map_block(bytes); }

void *calloc(size_t count, size_t size) { return size && count > SIZE_MAX / size ? NULL : map_block(count * size); }

void free(void *block) {
    if (block) munmap(header_of(block), *header_of(block) + HEADER);
}

void *realloc(void *block, size_t bytes) {
    void *moved = map_block(bytes);
    if (!moved || !block) return moved;
    memcpy(moved, block, bytes < *header_of(block) ? bytes : *header_of(block));
    free(block);
    return moved;
}

int main(void) {
    enum { COUNT = 300000 };
    static uint32_t keys[COUNT], values[COUNT];
    for (int call = 0; call < 3; call++) {
        for (size_t i = 0; i < COUNT; i++) values[i] = keys[i] = (uint32_t)random_bits();
        apsort_array array = {.data = keys, .count = COUNT, .key_type = APSORT_KEY_U32};
        size_t before = allocations;
        apsort_status status = call == 0   ? apsort_u32(keys, COUNT)
                               : call == 1 ? apsort_u32_kv(keys, values, COUNT, sizeof *values)
                                           : apsort_sort(&array, &(apsort_options){.threads = APSORT_ALL_THREADS});
        CHECK(status == APSORT_OK && allocations > before);
        for (size_t i = 1; i < COUNT; i++) CHECK(keys[i - 1] <= keys[i] && (call != 1 || keys[i] == values[i]));
    }
    return EXIT_SUCCESS;
}
