// The calls on arrays, against qsort.

#define _POSIX_C_SOURCE 200809L

#include <string.h>

#ifdef __unix__
#include <sys/wait.h>
#include <unistd.h>
#endif

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "oracle.h"

#define TYPED_CALL(name, table, layout)                                                            \
    (layout == BARE      ? apsort_##name(table->array.data, table->array.count)                    \
     : layout == RECORDS ? apsort_##name##_records(table->array.data, table->array.count,          \
                                                   table->array.record_size, table->array.key_offset) \
                         : apsort_##name##_kv(table->array.data, table->values.data, table->array.count, table->values.element_size))

static apsort_status typed_call(struct table *table, enum layout layout) {
    switch (table->array.key_type) {
    case APSORT_KEY_U32: return TYPED_CALL(u32, table, layout);
    case APSORT_KEY_U64: return TYPED_CALL(u64, table, layout);
    case APSORT_KEY_I32: return TYPED_CALL(i32, table, layout);
    case APSORT_KEY_I64: return TYPED_CALL(i64, table, layout);
    case APSORT_KEY_F32: return TYPED_CALL(f32, table, layout);
    default: return TYPED_CALL(f64, table, layout);
    }
}

static void test_typed_calls(void) {
    static const apsort_key_type types[] = {APSORT_KEY_U32, APSORT_KEY_U64, APSORT_KEY_I32, APSORT_KEY_I64, APSORT_KEY_F32, APSORT_KEY_F64};
    static const size_t counts[] = {0, 1, 2, 7, 17, 33, 100, 257, 3001, 40000};
    for (size_t type = 0; type < LENGTH(types); type++) {
        for (enum layout layout = BARE; layout < LAYOUTS; layout++) {
            for (size_t size = 0; size < LENGTH(counts); size++) {
                // Each typed call has code of its own for short arrays, so those get every pattern.
                for (size_t turn = 0; turn < (counts[size] < 1000 ? PATTERNS : 1); turn++) {
                    struct table *table = table_new(types[type], layout, (type + layout + size + turn) % PATTERNS, counts[size], 0);
                    CHECK(typed_call(table, layout) == APSORT_OK);
                    check_rows(table, 0, counts[size]);
                    table_free(table);
                }
            }
        }
    }
}

static void check_argsort(const struct table *table, const apsort_options *options) {
    size_t count = table->array.count, index_size = random_bits() % 2 ? 4 : 8;
    void *indices = malloc(count * index_size);
    char *seen = calloc(count, 1);
    CHECK(indices && seen && apsort_argsort(&table->array, indices, index_size, options) == APSORT_OK);
    for (size_t position = 0; position < count; position++) {
        size_t row = index_size == 4 ? ((uint32_t *)indices)[position] : ((uint64_t *)indices)[position];
        check_row_at(table, position, row);
        CHECK(!seen[row]++);
    }
    free(indices);
    free(seen);
}

// Each call takes the output of the one before; a stable one leaves equal keys in order for the next.
static void check_operations(struct table *table) {
    apsort_options options = {.flags = table->flags};
    size_t count = table->array.count, k = random_bits() % count;
    if (random_bits() % 2) {
        options.workspace_size = apsort_workspace_size(&table->array, &options) >> random_bits() % 4;
        CHECK((options.workspace = malloc(options.workspace_size)));
    }
    check_argsort(table, &options);
    CHECK(apsort_select(&table->array, k, &options) == APSORT_OK);
    check_rows(table, k, k + 1);
    check_divided(table, k);
    CHECK(apsort_partial_sort(&table->array, k / 2, &options) == APSORT_OK);
    check_rows(table, 0, k / 2);
    CHECK(apsort_sort(&table->array, &options) == APSORT_OK);
    check_rows(table, 0, count);
    free(options.workspace);
}

static void test_every_type_layout_and_flag(void) {
    static const size_t counts[] = {1, 5, 30, 70, 300, 2000, 6000};
    for (apsort_key_type type = APSORT_KEY_U8; type <= APSORT_KEY_BF16; type++) {
        for (enum layout layout = BARE; layout < LAYOUTS; layout++) {
            for (uint32_t flags = 0; flags < 2 * APSORT_NO_WORKSPACE; flags++) {
                uint32_t order = random_bits() & (APSORT_NAN_FIRST | APSORT_ZEROS_EQUAL);
                struct table *table = table_new(type, layout, random_bits() % PATTERNS, counts[random_bits() % LENGTH(counts)], flags | order);
                check_operations(table);
                table_free(table);
            }
        }
    }
}

static void test_a_pass_sorts_its_window(void) {
    int64_t keys[] = {3, -2, 90, 0, -2, 4};
    char names[] = "dazcbe";
    apsort_column column = {names, 1};
    apsort_array array = {.data = keys, .count = 6, .key_type = APSORT_KEY_I64, .columns = &column, .column_count = 1};
    size_t sorted;
    CHECK(apsort_pass(&array, &sorted) == APSORT_OK && sorted == 4);
    CHECK(keys[0] == -2 && keys[1] == -2 && keys[2] == 0 && keys[3] == 3 && keys[4] + keys[5] == 94);
    CHECK(names[0] + names[1] == 'a' + 'b' && memcmp(names + 2, keys[4] == 4 ? "cdez" : "cdze", 4) == 0);
}

static int cancel_at_once(size_t sorted, size_t count, void *prefix) {
    CHECK(sorted > 0 && sorted < count);
    *(size_t *)prefix = sorted;
    return 1;
}

static void test_threads_cancel_and_fork(void) {
    size_t prefix = 0;
    struct table *table = table_new(APSORT_KEY_U64, RECORDS, WIDE, 200000, APSORT_STABLE);
    apsort_options options = {.flags = table->flags, .threads = 3, .progress = cancel_at_once, .user = &prefix};
    CHECK(apsort_sort(&table->array, &options) == APSORT_CANCELLED);
    check_rows(table, 0, prefix);

#ifdef __unix__
    pid_t child = fork();
    CHECK(child >= 0);
    options.threads = child ? APSORT_ALL_THREADS : 3;
#endif
    options.progress = NULL;
    CHECK(apsort_sort(&table->array, &options) == APSORT_OK);
    check_rows(table, 0, table->array.count);
    table_free(table);
#ifdef __unix__
    if (child == 0) _exit(EXIT_SUCCESS);
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
#endif
}

// A program built with -ffast-math has the processor read subnormals as zero, which no key may become.
static void test_subnormals_read_as_zero(void) {
#ifdef __x86_64__
    enum { READ_AS_ZERO = 1 << 6, WRITE_AS_ZERO = 1 << 15, MOST = 5000 };
    static const size_t counts[] = {12, 30, 64, 700, MOST};
    static uint64_t keys[MOST];
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | READ_AS_ZERO | WRITE_AS_ZERO);
    for (size_t run = 0; run < 4 * LENGTH(counts); run++) {
        // With 53 bits, half of the keys are subnormal as doubles, and with 52 all are.
        const size_t count = counts[run / 4];
        uint64_t sum = 0;
        for (size_t row = 0; row < count; row++) sum += keys[row] = random_bits() >> (11 + run % 2);
        CHECK((run & 2 ? apsort_f64((void *)keys, count) : apsort_u64(keys, count)) == APSORT_OK);
        for (size_t row = 0; row < count; row++) sum -= keys[row];
        for (size_t row = 1; row < count; row++) CHECK(keys[row - 1] < keys[row]);
        CHECK(sum == 0);
    }
    _mm_setcsr(mode);
#endif
}

static void test_texts(void) {
    char version[32];
    snprintf(version, sizeof version, "%d.%d.%d", APSORT_VERSION_MAJOR, APSORT_VERSION_MINOR, APSORT_VERSION_PATCH);
    CHECK(strcmp(apsort_version(), version) == 0);
    CHECK(*apsort_isa() && strstr("avx512 avx2 neon scalar", apsort_isa()));
    for (apsort_status status = APSORT_OK; status <= APSORT_ERR_MEMORY; status++) {
        for (apsort_status other = -1; other < status; other++) CHECK(strcmp(apsort_strerror(status), apsort_strerror(other)) != 0);
    }
    CHECK(strstr(apsort_strerror(INT32_MIN), "unknown"));
}

int main(void) {
    test_typed_calls();
    test_every_type_layout_and_flag();
    test_a_pass_sorts_its_window();
    test_threads_cancel_and_fork();
    test_subnormals_read_as_zero();
    test_texts();
    return EXIT_SUCCESS;
}
