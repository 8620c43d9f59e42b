// A small Arrow table sorts, and each way to spoil it gets its status with no output written.

#include <apsort_arrow.h>
#include <string.h>

#include "check.h"

static void keep_schema(struct ArrowSchema *schema) { (void)schema, abort(); }
static void keep_array(struct ArrowArray *array) { (void)array, abort(); }

static int never_called(size_t sorted, size_t count, void *user) {
    (void)sorted, (void)count, (void)user;
    abort();
}

// A struct of a dictionary of text, and of a column that is never looked at.
static struct ArrowSchema of_words, of_codes, of_rows, *child_schemas[2];
static struct ArrowArray words, codes, rows, *children[2];
static const void *word_buffers[3], *code_buffers[2], *row_buffers[1];
static int8_t slots[8];
static apsort_arrow_key key;
static apsort_arrow_table table;
static apsort_options options;
static uint32_t indices[4], offsets[5];

static void reset(void) {
    static const int32_t ends[] = {0, 4, 7, 11};
    static const uint8_t valid = 0x0D;
    memcpy(slots, (int8_t[]){0, -1, 1, 2}, 4);
    word_buffers[1] = ends, word_buffers[2] = "pearfigpear";
    code_buffers[0] = &valid, code_buffers[1] = slots;
    child_schemas[0] = &of_codes, children[0] = &codes;
    of_words = (struct ArrowSchema){.format = "u", .release = keep_schema};
    of_codes = (struct ArrowSchema){.format = "c", .dictionary = &of_words, .release = keep_schema};
    of_rows = (struct ArrowSchema){.format = "+s", .n_children = 2, .children = child_schemas, .release = keep_schema};
    words = (struct ArrowArray){.length = 3, .n_buffers = 3, .buffers = word_buffers, .release = keep_array};
    codes = (struct ArrowArray){.length = 4, .null_count = -1, .n_buffers = 2, .buffers = code_buffers, .dictionary = &words, .release = keep_array};
    rows = (struct ArrowArray){.length = 4, .n_buffers = 1, .buffers = row_buffers, .n_children = 2, .children = children, .release = keep_array};
    key = (apsort_arrow_key){0};
    table = (apsort_arrow_table){.schema = &of_rows, .batches = &rows, .batch_count = 1, .keys = &key, .key_count = 1};
    options = (apsort_options){0};
    memset(indices, 0xEE, sizeof indices);
    memset(offsets, 0xEE, sizeof offsets);
}

#define REFUSED(call, status) CHECK((call) == (status) && indices[0] == 0xEEEEEEEE && offsets[0] == 0xEEEEEEEE)

#define SPOILT(status, change)                                                                        \
    do {                                                                                              \
        size_t found = 77;                                                                            \
        reset();                                                                                      \
        change;                                                                                       \
        REFUSED(apsort_arrow_argsort(&table, 1, indices, 4, &options), status);                       \
        REFUSED(apsort_arrow_argsort_groups(&table, indices, offsets, 4, &found, &options), status);  \
        CHECK(found == 77);                                                                           \
    } while (0)

static void test_each_array(void) {
    struct ArrowArray *const arrays[] = {&rows, &codes, &words};
    struct ArrowSchema *const schemas[] = {&of_rows, &of_codes, &of_words};
    for (int i = 0; i < 3; i++) {
        SPOILT(APSORT_ERR_LAYOUT, schemas[i]->release = NULL);
        SPOILT(APSORT_ERR_LAYOUT, schemas[i]->format = "+l");
        SPOILT(APSORT_ERR_LAYOUT, schemas[i]->format = NULL);
        SPOILT(APSORT_ERR_LAYOUT, schemas[i]->n_children++);
        SPOILT(APSORT_ERR_LAYOUT, arrays[i]->release = NULL);
        SPOILT(APSORT_ERR_LAYOUT, arrays[i]->length = -1);
        SPOILT(APSORT_ERR_LAYOUT, arrays[i]->offset = -1);
        SPOILT(APSORT_ERR_LAYOUT, arrays[i]->null_count = -2);
        SPOILT(APSORT_ERR_LAYOUT, arrays[i]->n_buffers++);
        SPOILT(APSORT_ERR_LAYOUT, arrays[i]->n_buffers--);
        SPOILT(APSORT_ERR_LAYOUT, arrays[i]->n_children++);
        SPOILT(APSORT_ERR_LAYOUT, arrays[i]->buffers = NULL);
        SPOILT(APSORT_ERR_TOO_LARGE, arrays[i]->offset = INT64_MAX);
    }
}

int main(void) {
    size_t groups;
    reset();
    CHECK(apsort_arrow_argsort_groups(&table, indices, offsets, 4, &groups, NULL) == APSORT_OK && groups == 3);
    CHECK(!memcmp(indices, (uint32_t[]){2, 0, 3, 1}, 16) && !memcmp(offsets, (uint32_t[]){0, 1, 3, 4}, 16));
    key.flags = APSORT_NULLS_FIRST | APSORT_DESCENDING;
    CHECK(apsort_arrow_argsort(&table, 2, indices, 4, NULL) == APSORT_OK && indices[0] == 1 && indices[1] == 0 && indices[2] == 3);

    test_each_array();
    SPOILT(APSORT_ERR_NULL, table.schema = NULL);
    SPOILT(APSORT_ERR_NULL, table.batches = NULL);
    SPOILT(APSORT_ERR_NULL, table.keys = NULL);
    SPOILT(APSORT_ERR_LAYOUT, table.key_count = 0);
    SPOILT(APSORT_ERR_LAYOUT, key.column = 1);
    SPOILT(APSORT_ERR_LAYOUT, key.column = 2);
    SPOILT(APSORT_ERR_LAYOUT, (table.schema = &of_codes, table.batches = &codes, key.column = 1));
    SPOILT(APSORT_ERR_LAYOUT, of_codes.format = "f");
    SPOILT(APSORT_ERR_LAYOUT, of_words.dictionary = &of_words);
    SPOILT(APSORT_ERR_LAYOUT, codes.dictionary = NULL);
    SPOILT(APSORT_ERR_LAYOUT, children[0] = NULL);
    SPOILT(APSORT_ERR_LAYOUT, code_buffers[1] = NULL);
    SPOILT(APSORT_ERR_LAYOUT, word_buffers[2] = NULL);
    SPOILT(APSORT_ERR_LAYOUT, words.null_count = 1);
    SPOILT(APSORT_ERR_LAYOUT, codes.length = 3);
    SPOILT(APSORT_ERR_LAYOUT, rows.offset = 1);
    SPOILT(APSORT_ERR_RANGE, slots[3] = 3);
    SPOILT(APSORT_ERR_RANGE, codes.null_count = 0);
    SPOILT(APSORT_ERR_OPTION, key.flags = APSORT_INDIRECT);
    SPOILT(APSORT_ERR_OPTION, key.flags = APSORT_STABLE);
    SPOILT(APSORT_ERR_OPTION, options.flags = APSORT_DESCENDING);
    SPOILT(APSORT_ERR_OPTION, table.reserved[2] = 1);
    SPOILT(APSORT_ERR_OVERLAP, code_buffers[1] = indices);
    SPOILT(APSORT_ERR_OVERLAP, (options.workspace = slots + 3, options.workspace_size = 1));
    SPOILT(APSORT_ERR_OVERLAP, (options.workspace = indices, options.workspace_size = 1));

    reset();
    REFUSED(apsort_arrow_argsort(NULL, 4, indices, 4, NULL), APSORT_ERR_NULL);
    REFUSED(apsort_arrow_argsort(&table, 4, NULL, 4, NULL), APSORT_ERR_NULL);
    REFUSED(apsort_arrow_argsort(&table, 4, indices, 2, NULL), APSORT_ERR_LAYOUT);
    REFUSED(apsort_arrow_argsort(&table, 3, indices, 4, &(apsort_options){.progress = never_called}), APSORT_ERR_OPTION);
    REFUSED(apsort_arrow_argsort(&table, 0, NULL, 4, NULL), APSORT_OK);
    REFUSED(apsort_arrow_argsort_groups(&table, indices, offsets, 4, NULL, NULL), APSORT_ERR_NULL);
    REFUSED(apsort_arrow_argsort_groups(&table, offsets + 1, offsets, 4, &groups, NULL), APSORT_ERR_OVERLAP);
    return EXIT_SUCCESS;
}
