// Nested Arrow keys that are malformed are refused, and no index is written.

#include <apsort_arrow.h>
#include <string.h>

#include "check.h"

#define ROWS 3

static void keep_schema(struct ArrowSchema *schema) { (void)schema; }
static void keep_array(struct ArrowArray *array) { (void)array; }

struct level {
    struct ArrowSchema schema, *schemas[2];
    struct ArrowArray array, *arrays[2];
    const void *buffers[3];
};

// The column is list<struct<run-end encoded int32, dictionary of int32>>.
static struct level list, pair, runs, ends, values, coded, dictionary;
static int32_t offsets[ROWS + 1], sizes[ROWS], run_ends[2];
static int8_t codes[4];
static const int32_t numbers[] = {7, 5};
static uint32_t indices[ROWS];

static void make(struct level *it, const char *format, int64_t length, int64_t buffers, const void *data) {
    *it = (struct level){.schema = {.format = format, .children = it->schemas, .release = keep_schema},
                         .array = {.length = length, .n_buffers = buffers, .buffers = it->buffers, .children = it->arrays, .release = keep_array},
                         .buffers = {NULL, data}};
}

static void adopt(struct level *parent, struct level *child) {
    parent->schemas[parent->schema.n_children++] = &child->schema;
    parent->arrays[parent->array.n_children++] = &child->array;
}

// The rows are [(7, 7), (7, 5)], [(5, 7)] and [(5, 5)].
static void build(void) {
    memcpy(offsets, (int32_t[]){0, 2, 3, 4}, sizeof offsets);
    memcpy(sizes, (int32_t[]){2, 1, 1}, sizeof sizes);
    memcpy(run_ends, (int32_t[]){2, 4}, sizeof run_ends);
    memcpy(codes, (int8_t[]){0, 1, 0, 1}, sizeof codes);
    make(&list, "+l", ROWS, 2, offsets);
    make(&pair, "+s", 4, 1, NULL);
    make(&runs, "+r", 4, 0, NULL);
    make(&ends, "i", 2, 2, run_ends);
    make(&values, "i", 2, 2, numbers);
    make(&coded, "c", 4, 2, codes);
    make(&dictionary, "i", 2, 2, numbers);
    adopt(&list, &pair), adopt(&pair, &runs), adopt(&pair, &coded), adopt(&runs, &ends), adopt(&runs, &values);
    coded.schema.dictionary = &dictionary.schema, coded.array.dictionary = &dictionary.array;
}

static void as_views(void) { list.schema.format = "+vl", list.array.n_buffers = 3, list.buffers[2] = sizes; }

static apsort_status order(const struct level *column, void *output) {
    const apsort_arrow_key key = {0, 0};
    const apsort_arrow_table table = {&column->schema, &column->array, 1, &key, 1, {0}};
    memset(indices, 0xEE, sizeof indices);
    return apsort_arrow_argsort(&table, ROWS, output, sizeof *indices, NULL);
}

#define ORDERED(change, ...) \
    CHECK((build(), change, order(&list, indices)) == APSORT_OK && !memcmp(indices, (uint32_t[]){__VA_ARGS__}, sizeof indices))
#define SPOILT(status, change) CHECK((build(), change, order(&list, indices)) == (status) && indices[0] == 0xEEEEEEEE)

static void test_schemas(void) {
    SPOILT(APSORT_ERR_LAYOUT, list.schema.format = "+m");
    SPOILT(APSORT_ERR_LAYOUT, list.schema.format = "+w:-1");
    SPOILT(APSORT_ERR_LAYOUT, pair.schema.format = "+us:0,1");
    SPOILT(APSORT_ERR_LAYOUT, values.schema.format = "tiM");
    SPOILT(APSORT_ERR_LAYOUT, ends.schema.format = "I");
    SPOILT(APSORT_ERR_LAYOUT, list.schema.n_children = 0);
    SPOILT(APSORT_ERR_LAYOUT, pair.schema.n_children = -1);
    SPOILT(APSORT_ERR_LAYOUT, runs.schema.n_children = 1);
    SPOILT(APSORT_ERR_LAYOUT, pair.schema.children = NULL);
    SPOILT(APSORT_ERR_LAYOUT, pair.schemas[1] = NULL);
    SPOILT(APSORT_ERR_LAYOUT, values.schema.release = NULL);
    SPOILT(APSORT_ERR_LAYOUT, pair.schemas[0] = &list.schema);
    SPOILT(APSORT_ERR_LAYOUT, runs.schemas[1] = &runs.schema);
}

static void test_arrays(void) {
    SPOILT(APSORT_ERR_LAYOUT, list.array.n_buffers = 1);
    SPOILT(APSORT_ERR_LAYOUT, list.buffers[1] = NULL);
    SPOILT(APSORT_ERR_LAYOUT, list.array.null_count = 1);
    SPOILT(APSORT_ERR_LAYOUT, list.array.children = NULL);
    SPOILT(APSORT_ERR_LAYOUT, list.arrays[0] = NULL);
    SPOILT(APSORT_ERR_LAYOUT, offsets[0] = -1);
    SPOILT(APSORT_ERR_LAYOUT, offsets[2] = 1);
    SPOILT(APSORT_ERR_LAYOUT, offsets[3] = 5);
    SPOILT(APSORT_ERR_LAYOUT, (as_views(), sizes[1] = 3));
    SPOILT(APSORT_ERR_LAYOUT, (as_views(), sizes[1] = -1));
    SPOILT(APSORT_ERR_LAYOUT, (as_views(), list.buffers[2] = NULL));
    SPOILT(APSORT_ERR_LAYOUT, (list.schema.format = "+w:2", list.array.n_buffers = 1));
    SPOILT(APSORT_ERR_LAYOUT, pair.array.n_children = 1);
    SPOILT(APSORT_ERR_LAYOUT, pair.array.offset = 1);
    SPOILT(APSORT_ERR_LAYOUT, coded.array.length = 3);
    SPOILT(APSORT_ERR_LAYOUT, coded.array.dictionary = NULL);
    SPOILT(APSORT_ERR_LAYOUT, run_ends[0] = 4);
    SPOILT(APSORT_ERR_LAYOUT, run_ends[1] = 3);
    SPOILT(APSORT_ERR_LAYOUT, run_ends[1] = -1);
    SPOILT(APSORT_ERR_LAYOUT, runs.array.offset = 1);
    SPOILT(APSORT_ERR_LAYOUT, values.array.length = 1);
    SPOILT(APSORT_ERR_LAYOUT, values.array.release = NULL);
    SPOILT(APSORT_ERR_RANGE, codes[3] = 2);
    SPOILT(APSORT_ERR_RANGE, codes[0] = -1);
    build();
    CHECK(order(&list, offsets) == APSORT_ERR_OVERLAP && order(&list, &ends.array) == APSORT_ERR_OVERLAP);
}

static void test_depth(void) {
    static struct level levels[66];
    make(&levels[0], "i", ROWS, 2, (int32_t[]){2, 0, 1});
    for (size_t depth = 1; depth < LENGTH(levels); depth++) {
        make(&levels[depth], "+w:1", ROWS, 1, NULL);
        adopt(&levels[depth], &levels[depth - 1]);
    }
    CHECK(order(&levels[64], indices) == APSORT_OK && !memcmp(indices, (uint32_t[]){1, 2, 0}, sizeof indices));
    CHECK(order(&levels[65], indices) == APSORT_ERR_LAYOUT);
}

int main(void) {
    ORDERED((void)0, 2, 1, 0);
    ORDERED(as_views(), 2, 1, 0);
    ORDERED(coded.schema.flags = ARROW_FLAG_DICTIONARY_ORDERED, 1, 2, 0);
    test_schemas();
    test_arrays();
    test_depth();
    return EXIT_SUCCESS;
}
