// Bad arguments get their status and leave every byte as it was.

#include <apsort.h>
#include <string.h>

#include "check.h"

enum { COUNT = 40 };

static struct {
    uint32_t keys[COUNT], values[COUNT];
    uint64_t indices[COUNT];
    size_t sorted;
} memory, original;

#define REFUSED(call, status) CHECK((call) == (status) && memcmp(&memory, &original, sizeof memory) == 0)

// Every call that takes an array refuses the same ones. But inputs that are only read may share bytes.
#define WRITERS_REFUSE(array, options, status)                               \
    do {                                                                     \
        REFUSED(apsort_sort(array, options), status);                        \
        REFUSED(apsort_partial_sort(array, 1, options), status);             \
        REFUSED(apsort_select(array, 1, options), status);                   \
        REFUSED(apsort_select_many(array, NULL, 0, options), status);        \
        REFUSED(apsort_workspace_size(array, options), 0);                   \
    } while (0)

#define ALL_REFUSE(array, options, status)                                   \
    do {                                                                     \
        WRITERS_REFUSE(array, options, status);                              \
        REFUSED(apsort_argsort(array, memory.indices, 8, options), status);  \
    } while (0)

#define BAD_ARRAY(status, change)                             \
    do {                                                      \
        apsort_column column = {memory.values, 4};            \
        apsort_array array = good;                            \
        array.columns = &column;                              \
        array.column_count = 1;                               \
        change;                                               \
        WRITERS_REFUSE(&array, NULL, status);                 \
        check_argsort(&array, status);                        \
        REFUSED(apsort_pass(&array, &memory.sorted), status); \
    } while (0)

#define BAD_OPTIONS(status, ...) ALL_REFUSE(&good, (&(apsort_options){__VA_ARGS__}), status)

static const apsort_array good = {.data = memory.keys, .count = COUNT, .key_type = APSORT_KEY_U32};

static int never_called(size_t sorted, size_t count, void *user) {
    (void)sorted, (void)count, (void)user;
    abort();
}

static void check_argsort(const apsort_array *array, apsort_status status) {
    uint64_t indices[COUNT] = {0};
    REFUSED(apsort_argsort(array, indices, 8, NULL), status == APSORT_ERR_OVERLAP ? APSORT_OK : status);
    CHECK(indices[0] == (status == APSORT_ERR_OVERLAP ? COUNT - 1 : 0));
}

static void test_bad_arrays(void) {
    ALL_REFUSE(NULL, NULL, APSORT_ERR_NULL);
    BAD_ARRAY(APSORT_ERR_NULL, array.data = NULL);
    BAD_ARRAY(APSORT_ERR_NULL, array.columns = NULL);
    BAD_ARRAY(APSORT_ERR_NULL, column.data = NULL);
    BAD_ARRAY(APSORT_ERR_LAYOUT, array.key_type = 0);
    BAD_ARRAY(APSORT_ERR_LAYOUT, array.key_type = UINT32_MAX);
    BAD_ARRAY(APSORT_ERR_LAYOUT, array.key_offset = 1);
    BAD_ARRAY(APSORT_ERR_LAYOUT, array.record_size = 3);
    BAD_ARRAY(APSORT_ERR_LAYOUT, (array.record_size = 4, array.key_offset = SIZE_MAX - 1));
    BAD_ARRAY(APSORT_ERR_LAYOUT, column.element_size = 0);
    BAD_ARRAY(APSORT_ERR_TOO_LARGE, array.count = SIZE_MAX / 4 + 2);
    BAD_ARRAY(APSORT_ERR_TOO_LARGE, array.count = (size_t)PTRDIFF_MAX / 4 + 1);
    BAD_ARRAY(APSORT_ERR_TOO_LARGE, column.element_size = SIZE_MAX / 2);
    BAD_ARRAY(APSORT_ERR_TOO_LARGE, array.column_count = SIZE_MAX / 2);
    BAD_ARRAY(APSORT_ERR_OVERLAP, column.data = memory.keys);
    BAD_ARRAY(APSORT_ERR_OVERLAP, column.data = (char *)memory.values - 1);
    apsort_column twins[] = {{memory.values, 2}, {(char *)memory.values + 2 * COUNT - 1, 2}};
    BAD_ARRAY(APSORT_ERR_OVERLAP, (array.columns = twins, array.column_count = 2));
}

static void test_bad_options(void) {
    BAD_OPTIONS(APSORT_ERR_OPTION, .flags = 1u << 31);
    BAD_OPTIONS(APSORT_ERR_OPTION, .reserved = {0, 0, 1});
    BAD_OPTIONS(APSORT_ERR_NULL, .executor = &(apsort_executor){NULL, NULL});
    BAD_OPTIONS(APSORT_ERR_OVERLAP, .workspace = &memory.keys[COUNT - 1], .workspace_size = 1);
    BAD_OPTIONS(APSORT_ERR_TOO_LARGE, .workspace = memory.values, .workspace_size = SIZE_MAX);
    apsort_options watched = {.progress = never_called};
    REFUSED(apsort_select(&good, 0, &watched), APSORT_ERR_OPTION);
    REFUSED(apsort_select_many(&good, NULL, 0, &watched), APSORT_ERR_OPTION);
    REFUSED(apsort_partial_argsort(&good, 1, memory.indices, 8, &watched), APSORT_ERR_OPTION);
    REFUSED(apsort_argselect(&good, 1, memory.indices, 8, &watched), APSORT_ERR_OPTION);
}

static void test_bad_arguments_of_one_call(void) {
    REFUSED(apsort_partial_sort(&good, COUNT + 1, NULL), APSORT_ERR_RANGE);
    REFUSED(apsort_select(&good, COUNT, NULL), APSORT_ERR_RANGE);
    REFUSED(apsort_argselect(&good, COUNT, memory.indices, 8, NULL), APSORT_ERR_RANGE);
    REFUSED(apsort_argselect(&good, 0, memory.indices, 2, NULL), APSORT_ERR_LAYOUT);
    REFUSED(apsort_argselect(&good, 0, NULL, 4, NULL), APSORT_ERR_NULL);
    REFUSED(apsort_argselect(&good, 0, memory.keys, 4, NULL), APSORT_ERR_OVERLAP);
    REFUSED(apsort_select_many(&good, (size_t[]){0, COUNT}, 2, NULL), APSORT_ERR_RANGE);
    REFUSED(apsort_select_many(&good, NULL, 1, NULL), APSORT_ERR_NULL);
    REFUSED(apsort_select_many(&good, NULL, 0, NULL), APSORT_OK);
    REFUSED(apsort_select_many(&good, (const size_t *)&memory, 1, NULL), APSORT_ERR_OVERLAP);
    REFUSED(apsort_argsort(&good, NULL, 4, NULL), APSORT_ERR_NULL);
    REFUSED(apsort_argsort(&good, memory.indices, 2, NULL), APSORT_ERR_LAYOUT);
    REFUSED(apsort_argsort(&good, &memory.keys[COUNT - 1], 4, NULL), APSORT_ERR_OVERLAP);
    REFUSED(apsort_argsort(&good, memory.indices, 4, &(apsort_options){.workspace = memory.indices, .workspace_size = 1}), APSORT_ERR_OVERLAP);
#if SIZE_MAX > UINT32_MAX
    apsort_array huge = {.data = memory.keys, .count = (size_t)UINT32_MAX + 2, .key_type = APSORT_KEY_U8};
    REFUSED(apsort_argsort(&huge, memory.indices, 4, NULL), APSORT_ERR_TOO_LARGE);
#endif
    REFUSED(apsort_pass(NULL, &memory.sorted), APSORT_ERR_NULL);
    REFUSED(apsort_pass(&good, NULL), APSORT_ERR_NULL);
    REFUSED(apsort_pass(&(apsort_array){.data = memory.keys, .count = COUNT, .key_type = APSORT_KEY_F32}, &memory.sorted), APSORT_ERR_OPTION);

    REFUSED(apsort_u32(NULL, 1), APSORT_ERR_NULL);
    REFUSED(apsort_u32(memory.keys, SIZE_MAX), APSORT_ERR_TOO_LARGE);
    REFUSED(apsort_u32_kv(memory.keys, NULL, COUNT, 4), APSORT_ERR_NULL);
    REFUSED(apsort_u32_kv(memory.keys, memory.values, COUNT, 0), APSORT_ERR_LAYOUT);
    REFUSED(apsort_u32_kv(memory.keys, memory.keys + 1, COUNT, 4), APSORT_ERR_OVERLAP);
    REFUSED(apsort_u32_records(memory.keys, COUNT, 0, 0), APSORT_ERR_LAYOUT);
    REFUSED(apsort_u32_records(memory.keys, COUNT / 2, 8, 5), APSORT_ERR_LAYOUT);
}

static void test_what_only_looks_bad(void) {
    apsort_array empty = {.key_type = APSORT_KEY_U32};
    size_t sorted = 1;
    CHECK(apsort_u32(NULL, 0) == APSORT_OK && apsort_f64_kv(NULL, NULL, 0, 1) == APSORT_OK);
    CHECK(apsort_i64_records(NULL, 0, 8, 0) == APSORT_OK && apsort_partial_sort(&empty, 0, NULL) == APSORT_OK);
    CHECK(apsort_argsort(&empty, NULL, 4, NULL) == APSORT_OK && apsort_pass(&empty, &sorted) == APSORT_OK && sorted == 0);
    // apsort_mpi.h checks its arguments this way.
    REFUSED(apsort_partial_sort(&good, 0, NULL), APSORT_OK);
    // Arrays may touch, and a workspace that is ignored may lie anywhere.
    CHECK(apsort_u32_kv(memory.keys, memory.values, COUNT, 4) == APSORT_OK && memory.keys[0] == 1);
    apsort_options ignored = {.flags = APSORT_NO_WORKSPACE | APSORT_DESCENDING, .workspace = memory.keys, .workspace_size = 8};
    CHECK(apsort_sort(&good, &ignored) == APSORT_OK && memory.keys[0] == COUNT);
}

int main(void) {
    for (uint32_t i = 0; i < COUNT; i++) memory.keys[i] = memory.values[i] = COUNT - i;
    memcpy(&original, &memory, sizeof memory);
    test_bad_arrays();
    test_bad_options();
    test_bad_arguments_of_one_call();
    test_what_only_looks_bad();
    return EXIT_SUCCESS;
}
