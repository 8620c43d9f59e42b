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

// The words are pear, fig, pear, and the rows have the indices 0, null, 1, 2.
static void test_ordered_dictionaries(void) {
    size_t groups;
    reset();
    of_codes.flags = ARROW_FLAG_DICTIONARY_ORDERED;
    CHECK(apsort_arrow_argsort_groups(&table, indices, offsets, 4, &groups, NULL) == APSORT_OK && groups == 4);
    CHECK(!memcmp(indices, (uint32_t[]){0, 2, 3, 1}, 16));

    // A row whose index leads to a null is null.
    word_buffers[0] = (uint8_t[]){0x06}, words.null_count = 1;
    CHECK(apsort_arrow_argsort_groups(&table, indices, offsets, 4, &groups, NULL) == APSORT_OK && groups == 3);
    CHECK(!memcmp(indices, (uint32_t[]){2, 3, 0, 1}, 16));
    word_buffers[0] = NULL, words.null_count = 0;

    // The first batch is one row, with a dictionary of two words in buffers of its own.
    const void *own_buffers[] = {NULL, (int32_t[]){0, 4, 7}, "pearfig"};
    struct ArrowArray own_words = words, batches[] = {codes, codes};
    own_words.length = 2, own_words.buffers = own_buffers;
    batches[0].dictionary = &own_words, batches[0].offset = 2, batches[0].length = 1;
    table.schema = &of_codes, table.batches = batches, table.batch_count = 2;
    CHECK(apsort_arrow_argsort(&table, 4, indices, 4, NULL) == APSORT_OK);
    CHECK(!memcmp(indices, (uint32_t[]){1, 0, 3, 4}, 16));
    own_buffers[2] = "pearfog";
    memset(indices, 0xEE, sizeof indices), memset(offsets, 0xEE, sizeof offsets);
    REFUSED(apsort_arrow_argsort(&table, 4, indices, 4, NULL), APSORT_ERR_LAYOUT);

    // Values that apsort cannot read serve only if all batches share them.
    of_words.format = "tin";
    REFUSED(apsort_arrow_argsort(&table, 4, indices, 4, NULL), APSORT_ERR_LAYOUT);
    batches[0].dictionary = &words;
    CHECK(apsort_arrow_argsort(&table, 4, indices, 4, NULL) == APSORT_OK);
    CHECK(!memcmp(indices, (uint32_t[]){1, 0, 3, 4}, 16));
}

// The metadata of a field that has this extension type. Each text follows its length.
static const char *extension(const char *name, const char *parameters) {
    static char metadata[256];
    const char *texts[] = {"other", "entry", "ARROW:extension:metadata", parameters, "ARROW:extension:name", name};
    char *end = (char *)memcpy(metadata, &(int32_t){3}, 4) + 4;
    for (size_t i = 0; i < LENGTH(texts); i++) {
        int32_t length = (int32_t)strlen(texts[i]);
        memcpy(end, &length, 4), memcpy(end + 4, texts[i], (size_t)length);
        end += 4 + length;
    }
    return metadata;
}

// Sorts a column of four values without nulls, and returns the number of groups, or the negated status.
static int groups_of(const char *format, const char *metadata, const void *values) {
    size_t groups = 0;
    reset();
    of_codes = (struct ArrowSchema){.format = format, .metadata = metadata, .release = keep_schema};
    code_buffers[0] = NULL, code_buffers[1] = values, codes.dictionary = NULL;
    apsort_status status = apsort_arrow_argsort_groups(&table, indices, offsets, 4, &groups, NULL);
    return status == APSORT_OK ? (int)groups : -status;
}

static void test_extension_types(void) {
    const int8_t bytes[] = {1, 0, -1, 2};
    CHECK(groups_of("c", extension("arrow.bool8", ""), bytes) == 2 && !memcmp(indices, (uint32_t[]){1, 0, 2, 3}, 16));
    CHECK(groups_of("c", extension("some.unit", ""), bytes) == 4 && !memcmp(indices, (uint32_t[]){2, 1, 0, 3}, 16));
    CHECK(groups_of("s", extension("arrow.bool8", ""), (int16_t[4]){0}) == -APSORT_ERR_LAYOUT);
    CHECK(groups_of("c", (const char *)&(int32_t){-1}, bytes) == -APSORT_ERR_LAYOUT);

    // 256, 1, all bits set, and 0.
    unsigned char wide[4][16] = {{0}};
    int is_little_endian = *(const char *)&(int){1};
    wide[0][is_little_endian ? 1 : 14] = wide[1][is_little_endian ? 0 : 15] = 1;
    memset(wide[2], 0xFF, 16);
    const char *hugeint = "{\"type_name\":\"hugeint\",\"vendor_name\":\"DuckDB\"}";
    CHECK(groups_of("w:16", extension("arrow.opaque", hugeint), wide) == 4 && !memcmp(indices, (uint32_t[]){2, 3, 1, 0}, 16));
    const char *uhugeint = "{ \"vendor_name\" : \"DuckDB\", \"type_name\" : \"uhugeint\" }";
    CHECK(groups_of("w:16", extension("arrow.opaque", uhugeint), wide) == 4 && !memcmp(indices, (uint32_t[]){3, 1, 0, 2}, 16));
    CHECK(groups_of("w:8", extension("arrow.opaque", hugeint), wide) == -APSORT_ERR_LAYOUT);
    const char *foreign = "{\"type_name\":\"hugeint\",\"vendor_name\":\"Other\"}";
    CHECK(groups_of("w:16", extension("arrow.opaque", foreign), wide) == -APSORT_ERR_LAYOUT);
    SPOILT(APSORT_ERR_LAYOUT, of_words.metadata = extension("arrow.opaque", ""));
    SPOILT(APSORT_ERR_LAYOUT, of_codes.metadata = extension("arrow.opaque", ""));
    SPOILT(APSORT_ERR_LAYOUT, of_rows.metadata = extension("arrow.opaque", ""));
}

int main(void) {
    size_t groups;
    reset();
    CHECK(apsort_arrow_argsort_groups(&table, indices, offsets, 4, &groups, NULL) == APSORT_OK && groups == 3);
    CHECK(!memcmp(indices, (uint32_t[]){2, 0, 3, 1}, 16) && !memcmp(offsets, (uint32_t[]){0, 1, 3, 4}, 16));
    key.flags = APSORT_NULLS_FIRST | APSORT_DESCENDING;
    CHECK(apsort_arrow_argsort(&table, 2, indices, 4, NULL) == APSORT_OK && indices[0] == 1 && indices[1] == 0 && indices[2] == 3);

    test_ordered_dictionaries();
    test_extension_types();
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
