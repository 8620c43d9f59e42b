// The calls on tables against qsort, and their refusals. This runs on every platform.

#include <apsort.h>
#include <string.h>

#include "check.h"

enum { COUNT = 30000, K = 5 };

static struct row {
    int16_t day;
    char name[11];
    double score;
    uint32_t id;
} original[COUNT], expected[COUNT], rows[COUNT];

static uint32_t offsets[COUNT + 1], output[K * COUNT];

static const apsort_key keys[] = {
    {.offset = offsetof(struct row, day), .type = APSORT_KEY_I16},
    {.offset = offsetof(struct row, name), .type = APSORT_KEY_BYTES, .size = sizeof rows->name},
    {.offset = offsetof(struct row, score), .type = APSORT_KEY_F64, .flags = APSORT_DESCENDING},
};
static const apsort_column records = {rows, sizeof *rows};
static const apsort_table good = {.columns = &records, .column_count = 1, .count = COUNT, .keys = keys, .key_count = 3};

static int compare_keys(const struct row *a, const struct row *b) {
    int by_name = memcmp(a->name, b->name, sizeof a->name);
    return a->day != b->day ? a->day - b->day : by_name ? by_name : (a->score < b->score) - (a->score > b->score);
}

static int compare_rows(const void *a, const void *b) {
    int order = compare_keys(a, b);
    return order ? order : (int)((const struct row *)a)->id - (int)((const struct row *)b)->id;
}

static void test_segments(uint32_t longest, uint32_t flags) {
    const apsort_options options = {.flags = APSORT_STABLE | flags, .threads = 2};
    apsort_table table = good;
    table.offsets = offsets;
    table.offset_size = sizeof *offsets;
    memcpy(rows, original, sizeof rows);
    memcpy(expected, original, sizeof rows);
    for (uint32_t start = 0, end; start < COUNT; start = offsets[++table.segment_count] = end) {
        end = start + (uint32_t)(random_bits() % longest);
        end = end < COUNT ? end : COUNT;
        qsort(expected + start, end - start, sizeof *rows, compare_rows);
    }
    CHECK(apsort_table_partial_argsort(&table, K, output, sizeof *output, &options) == APSORT_OK);
    for (size_t slot = 0; slot < K * table.segment_count; slot++) {
        size_t start = offsets[slot / K], row = start + slot % K;
        CHECK(output[slot] == (row < offsets[slot / K + 1] ? expected[row].id - start : UINT32_MAX));
    }
    CHECK(apsort_table_argsort(&table, output, sizeof *output, &options) == APSORT_OK);
    CHECK(apsort_table_partial_sort(&table, K, &options) == APSORT_OK);
    size_t groups = 0, found;
    for (size_t segment = 0; segment < table.segment_count; segment++) {
        for (size_t start = offsets[segment], row = start; row < offsets[segment + 1]; row++) {
            CHECK(start + output[row] == expected[row].id && (row >= start + K || rows[row].id == expected[row].id));
            groups += row == start || compare_keys(&expected[row - 1], &expected[row]);
        }
    }
    memcpy(rows, original, sizeof rows);
    CHECK(apsort_table_sort(&table, &options) == APSORT_OK && memcmp(rows, expected, sizeof rows) == 0);
    CHECK(apsort_table_groups(&table, NULL, 0, &found) == APSORT_OK && found == groups);
}

static void test_arrays(void) {
    int32_t values[] = {5, -1, 5, 3, -1};
    apsort_array array = {.data = values, .count = 5, .key_type = APSORT_KEY_I32};
    size_t kept;
    CHECK(apsort_partial_argsort(&array, 6, output, 4, NULL) == APSORT_ERR_RANGE && apsort_unique(&array, NULL, NULL) == APSORT_ERR_NULL);
    CHECK(apsort_partial_argsort(&array, 3, output, 4, NULL) == APSORT_OK && output[2] == 3);
    CHECK(apsort_unique(&array, &kept, NULL) == APSORT_OK && kept == 3 && values[0] == -1 && values[1] == 3 && values[2] == 5);
}

#define REFUSED(call, status) CHECK((call) == (status) && memcmp(rows, original, sizeof rows) == 0 && output[0] == 77)

#define BAD_TABLE(status, change)                                                  \
    do {                                                                           \
        apsort_key key = keys[0];                                                  \
        uint64_t bounds[] = {0, 20, 30};                                           \
        size_t found;                                                              \
        apsort_table table = {&records, 1, COUNT, &key, 1, bounds, 8, 2, 0, {0}};  \
        change;                                                                    \
        REFUSED(apsort_table_sort(&table, NULL), status);                          \
        REFUSED(apsort_table_partial_sort(&table, 1, NULL), status);               \
        REFUSED(apsort_table_select(&table, 1, NULL), status);                     \
        if (status == APSORT_ERR_OVERLAP) break; /* the others only read */        \
        REFUSED(apsort_table_workspace_size(&table, 4, NULL), 0);                  \
        REFUSED(apsort_table_argsort_groups(&table, output, NULL, 4, &found, NULL), status); \
        REFUSED(apsort_table_argsort(&table, output, 4, NULL), status);            \
        REFUSED(apsort_table_partial_argsort(&table, 1, output, 4, NULL), status); \
        REFUSED(apsort_table_argselect(&table, 1, output, 4, NULL), status);       \
        REFUSED(apsort_table_groups(&table, output, 4, &found), status);           \
    } while (0)

static void test_refusals(void) {
    const apsort_column twice[] = {records, records};
    memcpy(rows, original, sizeof rows);
    output[0] = 77;
    BAD_TABLE(APSORT_ERR_NULL, table.keys = NULL);
    BAD_TABLE(APSORT_ERR_LAYOUT, table.key_count = 0);
    BAD_TABLE(APSORT_ERR_LAYOUT, table.column_count = 0);
    BAD_TABLE(APSORT_ERR_LAYOUT, key.column = 1);
    BAD_TABLE(APSORT_ERR_LAYOUT, key.offset = sizeof *rows - 1);
    BAD_TABLE(APSORT_ERR_LAYOUT, key.size = 2);
    BAD_TABLE(APSORT_ERR_LAYOUT, key.type = APSORT_KEY_BYTES);
    BAD_TABLE(APSORT_ERR_LAYOUT, table.offset_size = 2);
    BAD_TABLE(APSORT_ERR_LAYOUT, (table.offsets = NULL, table.segment_count = 7));
    BAD_TABLE(APSORT_ERR_LAYOUT, table.interleave = 2);
    BAD_TABLE(APSORT_ERR_LAYOUT, (table.offsets = NULL, table.interleave = 4));
    BAD_TABLE(APSORT_ERR_LAYOUT, (table.offsets = NULL, table.count = 8, table.segment_count = 0, table.interleave = 2));
    BAD_TABLE(APSORT_ERR_RANGE, bounds[2] = 19);
    BAD_TABLE(APSORT_ERR_RANGE, bounds[2] = COUNT + 1);
    BAD_TABLE(APSORT_ERR_RANGE, bounds[2] += UINT64_C(1) << 32);
    BAD_TABLE(APSORT_ERR_OVERLAP, (table.columns = twice, table.column_count = 2));
    BAD_TABLE(APSORT_ERR_OVERLAP, table.offsets = rows);
    BAD_TABLE(APSORT_ERR_OPTION, key.flags = APSORT_STABLE);
    BAD_TABLE(APSORT_ERR_OPTION, key.reserved[0] = 1);
    BAD_TABLE(APSORT_ERR_OPTION, table.reserved[2] = 1);
    REFUSED(apsort_table_sort(NULL, NULL), APSORT_ERR_NULL);
    REFUSED(apsort_table_sort(&good, &(apsort_options){.flags = APSORT_NAN_FIRST}), APSORT_ERR_OPTION);
    REFUSED(apsort_table_select(&good, COUNT, NULL), APSORT_ERR_RANGE);
    REFUSED(apsort_table_argsort(&good, output, 3, NULL), APSORT_ERR_LAYOUT);
    REFUSED(apsort_table_argsort(&good, rows, 4, NULL), APSORT_ERR_OVERLAP);
    apsort_table halves = good;
    halves.segment_count = 2;
    REFUSED(apsort_table_partial_argsort(&halves, SIZE_MAX / 2 + 1, output, 4, NULL), APSORT_ERR_TOO_LARGE);
    size_t found;
    REFUSED(apsort_table_argsort_groups(&good, output, output + 1, 4, &found, NULL), APSORT_ERR_OVERLAP);
    REFUSED(apsort_table_argsort_groups(&good, output, NULL, 4, NULL, NULL), APSORT_ERR_NULL);
    REFUSED(apsort_table_workspace_size(&good, 3, NULL), 0);
    REFUSED(apsort_table_argselect(&good, 0, rows, 4, NULL), APSORT_ERR_OVERLAP);
    halves.interleave = 2;
    REFUSED(apsort_table_select(&halves, COUNT / 2, NULL), APSORT_ERR_RANGE);
    REFUSED(apsort_table_argselect(&halves, COUNT / 2, output, 4, NULL), APSORT_ERR_RANGE);
    REFUSED(apsort_table_groups(&halves, output, 4, &found), APSORT_ERR_LAYOUT);
    REFUSED(apsort_table_argsort_groups(&halves, output, NULL, 4, &found, NULL), APSORT_ERR_LAYOUT);
}

// The same numbers are the keys, twice over, and the offsets.
static void test_inputs_that_share_bytes(void) {
    uint32_t numbers[] = {0, 4, 1, 1}, indices[4], offsets[5];
    const apsort_column columns[] = {{numbers, 4}, {numbers, 4}};
    const apsort_key key = {.column = 1, .type = APSORT_KEY_U32};
    const apsort_table table = {columns, 2, 4, &key, 1, numbers, 4, 1, 0, {0}};
    size_t found;
    CHECK(apsort_table_argsort_groups(&table, indices, offsets, 4, &found, NULL) == APSORT_OK && found == 3);
    CHECK(!memcmp(indices, (uint32_t[]){0, 2, 3, 1}, 16) && !memcmp(offsets, (uint32_t[]){0, 1, 3, 4}, 16));
    CHECK(apsort_table_partial_argsort(&table, 2, indices, 4, NULL) == APSORT_OK && indices[1] == 2);
    CHECK(apsort_table_groups(&table, NULL, 0, &found) == APSORT_OK && found == 3);
}

int main(void) {
    for (uint32_t id = 0; id < COUNT; id++) {
        original[id].day = (int16_t)((int)(random_bits() % 5) * 200 - 400);
        original[id].name[random_bits() % sizeof rows->name] = (char)(random_bits() % 3 * 100);
        original[id].score = (double)(random_bits() % 40) - 20;
        original[id].id = id;
    }
    for (uint32_t longest = 6; longest < 50 * COUNT; longest *= 10) {
        test_segments(longest, 0);
        test_segments(longest, APSORT_NO_WORKSPACE);
    }
    test_arrays();
    test_refusals();
    test_inputs_that_share_bytes();
    return EXIT_SUCCESS;
}
