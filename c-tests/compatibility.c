// Pins what released programs rely on. Add to this file; never change or remove a line. Only a
// `reserved` field may shrink, when a new field takes its first word.

#include <apsort.h>
#include <apsort_arrow.h>

#include "check.h"

// The compiler checks each function's type, and the linker that it is exported.
#define FUNCTION(result, name, ...)                        \
    do {                                                   \
        result (*volatile function)(__VA_ARGS__) = name;   \
        CHECK(function);                                   \
    } while (0)

#define TYPED_FUNCTIONS(name, key)                                         \
    FUNCTION(int32_t, apsort_##name, key *, size_t);                       \
    FUNCTION(int32_t, apsort_##name##_kv, key *, void *, size_t, size_t);  \
    FUNCTION(int32_t, apsort_##name##_records, void *, size_t, size_t, size_t)

#define WORD sizeof(void *)
#define FIELD(type, field, offset, size) CHECK(offsetof(type, field) == (offset) && sizeof((type *)0)->field == (size))

static void pin_functions(void) {
    TYPED_FUNCTIONS(u32, uint32_t);
    TYPED_FUNCTIONS(u64, uint64_t);
    TYPED_FUNCTIONS(i32, int32_t);
    TYPED_FUNCTIONS(i64, int64_t);
    TYPED_FUNCTIONS(f32, float);
    TYPED_FUNCTIONS(f64, double);
    FUNCTION(int32_t, apsort_sort, const apsort_array *, const apsort_options *);
    FUNCTION(int32_t, apsort_partial_sort, const apsort_array *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_select, const apsort_array *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_argsort, const apsort_array *, void *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_pass, const apsort_array *, size_t *);
    FUNCTION(size_t, apsort_workspace_size, const apsort_array *, const apsort_options *);
    FUNCTION(const char *, apsort_strerror, int32_t);
    FUNCTION(const char *, apsort_version, void);
    FUNCTION(const char *, apsort_isa, void);
    FUNCTION(int32_t, apsort_partial_argsort, const apsort_array *, size_t, void *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_argselect, const apsort_array *, size_t, void *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_unique, const apsort_array *, size_t *, const apsort_options *);
    FUNCTION(int32_t, apsort_table_sort, const apsort_table *, const apsort_options *);
    FUNCTION(int32_t, apsort_table_partial_sort, const apsort_table *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_table_select, const apsort_table *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_table_argsort, const apsort_table *, void *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_table_partial_argsort, const apsort_table *, size_t, void *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_table_argselect, const apsort_table *, size_t, void *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_table_groups, const apsort_table *, void *, size_t, size_t *);
    FUNCTION(int32_t, apsort_strings, const char **, size_t);
    FUNCTION(int32_t, apsort_by_u64, void *, size_t, size_t, uint64_t (*)(const void *, void *), void *, const apsort_options *);
    FUNCTION(int32_t, apsort_by_i64, void *, size_t, size_t, int64_t (*)(const void *, void *), void *, const apsort_options *);
    FUNCTION(int32_t, apsort_by_f64, void *, size_t, size_t, double (*)(const void *, void *), void *, const apsort_options *);
    FUNCTION(int32_t, apsort_by_string, void *, size_t, size_t, const char *(*)(const void *, void *), void *, const apsort_options *);
    FUNCTION(int32_t, apsort_select_many, const apsort_array *, const size_t *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_table_argsort_groups, const apsort_table *, void *, void *, size_t, size_t *, const apsort_options *);
    FUNCTION(size_t, apsort_table_workspace_size, const apsort_table *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_arrow_argsort, const apsort_arrow_table *, size_t, void *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_arrow_argsort_groups, const apsort_arrow_table *, void *, void *, size_t, size_t *, const apsort_options *);
    FUNCTION(int32_t, apsort_records, void *, size_t, size_t, const apsort_key *, size_t, const apsort_options *);
    FUNCTION(int32_t, apsort_by_compare, void *, size_t, size_t, int (*)(const void *, const void *, void *), void *, const apsort_options *);
}

static void pin_structs(void) {
    CHECK(sizeof(apsort_column) == 2 * WORD);
    FIELD(apsort_column, data, 0, WORD);
    FIELD(apsort_column, element_size, WORD, WORD);

    CHECK(sizeof(apsort_array) == 7 * WORD);
    FIELD(apsort_array, data, 0, WORD);
    FIELD(apsort_array, count, WORD, WORD);
    FIELD(apsort_array, record_size, 2 * WORD, WORD);
    FIELD(apsort_array, key_offset, 3 * WORD, WORD);
    FIELD(apsort_array, key_type, 4 * WORD, 4);
    FIELD(apsort_array, columns, 5 * WORD, WORD);
    FIELD(apsort_array, column_count, 6 * WORD, WORD);

    CHECK(sizeof(apsort_options) == 8 + 8 * WORD);
    FIELD(apsort_options, flags, 0, 4);
    FIELD(apsort_options, threads, 4, 4);
    FIELD(apsort_options, workspace, 8, WORD);
    FIELD(apsort_options, workspace_size, 8 + WORD, WORD);
    FIELD(apsort_options, progress, 8 + 2 * WORD, WORD);
    FIELD(apsort_options, user, 8 + 3 * WORD, WORD);
    FIELD(apsort_options, executor, 8 + 4 * WORD, WORD);
    FIELD(apsort_options, reserved, 8 + 5 * WORD, 3 * WORD);
    int (*progress)(size_t, size_t, void *) = (apsort_options){0}.progress;
    CHECK(!progress);

    CHECK(sizeof(apsort_key) == 8 + 5 * WORD);
    FIELD(apsort_key, column, 0, WORD);
    FIELD(apsort_key, offset, WORD, WORD);
    FIELD(apsort_key, type, 2 * WORD, 4);
    FIELD(apsort_key, flags, 4 + 2 * WORD, 4);
    FIELD(apsort_key, size, 8 + 2 * WORD, WORD);
    FIELD(apsort_key, comparator, 8 + 3 * WORD, WORD);

    CHECK(sizeof(apsort_executor) == 2 * WORD);
    FIELD(apsort_executor, run, 0, WORD);
    FIELD(apsort_executor, context, WORD, WORD);

    CHECK(sizeof(apsort_comparator) == 2 * WORD);
    FIELD(apsort_comparator, compare, 0, WORD);
    FIELD(apsort_comparator, user, WORD, WORD);

    CHECK(sizeof(apsort_table) == 12 * WORD);
    FIELD(apsort_table, columns, 0 * WORD, WORD);
    FIELD(apsort_table, column_count, 1 * WORD, WORD);
    FIELD(apsort_table, count, 2 * WORD, WORD);
    FIELD(apsort_table, keys, 3 * WORD, WORD);
    FIELD(apsort_table, key_count, 4 * WORD, WORD);
    FIELD(apsort_table, offsets, 5 * WORD, WORD);
    FIELD(apsort_table, offset_size, 6 * WORD, WORD);
    FIELD(apsort_table, segment_count, 7 * WORD, WORD);
    FIELD(apsort_table, interleave, 8 * WORD, WORD);
    FIELD(apsort_table, reserved, 9 * WORD, 3 * WORD);

    CHECK(sizeof(apsort_string) == 2 * WORD);
    FIELD(apsort_string, data, 0, WORD);
    FIELD(apsort_string, size, WORD, WORD);

    CHECK(sizeof(apsort_arrow_key) == 2 * WORD);
    FIELD(apsort_arrow_key, column, 0, WORD);
    FIELD(apsort_arrow_key, flags, WORD, 4);

    CHECK(sizeof(apsort_arrow_table) == 9 * WORD);
    FIELD(apsort_arrow_table, schema, 0, WORD);
    FIELD(apsort_arrow_table, batches, WORD, WORD);
    FIELD(apsort_arrow_table, batch_count, 2 * WORD, WORD);
    FIELD(apsort_arrow_table, keys, 3 * WORD, WORD);
    FIELD(apsort_arrow_table, key_count, 4 * WORD, WORD);
    FIELD(apsort_arrow_table, reserved, 5 * WORD, 4 * WORD);
}

static void pin_constants(void) {
    CHECK(APSORT_OK == 0 && APSORT_ERR_NULL == 1 && APSORT_ERR_LAYOUT == 2 && APSORT_ERR_TOO_LARGE == 3);
    CHECK(APSORT_ERR_OVERLAP == 4 && APSORT_ERR_OPTION == 5 && APSORT_ERR_RANGE == 6 && APSORT_CANCELLED == 7);
    CHECK(APSORT_KEY_U8 == 1 && APSORT_KEY_U16 == 2 && APSORT_KEY_U32 == 3 && APSORT_KEY_U64 == 4 && APSORT_KEY_U128 == 5);
    CHECK(APSORT_KEY_I8 == 6 && APSORT_KEY_I16 == 7 && APSORT_KEY_I32 == 8 && APSORT_KEY_I64 == 9 && APSORT_KEY_I128 == 10);
    CHECK(APSORT_KEY_F16 == 11 && APSORT_KEY_F32 == 12 && APSORT_KEY_F64 == 13);
    CHECK(APSORT_DESCENDING == 1u && APSORT_STABLE == 2u && APSORT_NO_WORKSPACE == 4u && APSORT_ALL_THREADS == 0xFFFFFFFFu);
    CHECK(APSORT_KEY_BF16 == 14 && APSORT_KEY_BYTES == 15 && APSORT_NAN_FIRST == 8u && APSORT_ZEROS_EQUAL == 16u && APSORT_ERR_MEMORY == 8);
    CHECK(APSORT_KEY_CHARS == 16 && APSORT_KEY_CSTRING == 17 && APSORT_KEY_STRING == 18);
    CHECK(APSORT_NULLS_FIRST == 32u && APSORT_FOLD_CASE == 64u && APSORT_INDIRECT == 128u);
    CHECK(APSORT_KEY_COMPARED == 19);
}

int main(void) {
    pin_functions();
    pin_structs();
    pin_constants();
    return EXIT_SUCCESS;
}
