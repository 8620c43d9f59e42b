// Strings, pointers to structs and computed keys, against qsort. Each string has a block of the heap
// to itself, so valgrind and AddressSanitizer see any read outside it.

#include <apsort.h>
#include <string.h>
#ifdef _WIN32
#include <ctype.h>

// Under Wine, the C library's own orders the bytes above 127 differently.
static int compare_folded(const char *a, const char *b) {
    while (*a && tolower((unsigned char)*a) == tolower((unsigned char)*b)) a++, b++;
    return tolower((unsigned char)*a) - tolower((unsigned char)*b);
}
#undef strcasecmp
#define strcasecmp compare_folded
#else
#include <strings.h>
#endif

#include "check.h"

typedef struct {
    const char *name;
    apsort_string view;
    char code[6];
    int32_t size;
    // The place in the input, so that qsort gives the stable order.
    uint32_t place;
} entry;

static const size_t counts[] = {0, 1, 2, 7, 33, 500, 20000};
static const uint32_t memories[] = {0, APSORT_NO_WORKSPACE};

static void *allocate(size_t size) {
    void *block = calloc(size ? size : 1, 1);
    CHECK(block);
    return block;
}

static void *copy_of(const void *data, size_t size) { return memcpy(allocate(size), data, size); }

static entry *any_entries(size_t count) {
    static const char *const stems[] = {"", "", "src/engine/steps/", "SRC/Engine/Steps/", "\xC3\xA9t\xC3\xA9"};
    entry *entries = allocate(count * sizeof *entries);
    for (size_t i = 0; i < count; i++) {
        char text[40] = {0};
        strcpy(text, stems[random_bits() % LENGTH(stems)]);
        for (size_t at = strlen(text), end = at + random_bits() % 12; at < end; at++) text[at] = "abAB_z"[random_bits() % 6];
        entries[i].name = copy_of(text, strlen(text) + 1);
        entries[i].view.data = copy_of(text, entries[i].view.size = strlen(text));
        for (size_t at = 0; at < sizeof entries->code; at++) entries[i].code[at] = "ab\xFF"[random_bits() % 4];
        entries[i].size = (int32_t)(random_bits() % 200) - 100;
        entries[i].place = (uint32_t)i;
    }
    return entries;
}

static void free_entries(entry *entries, size_t count) {
    for (size_t i = 0; i < count; i++) free((void *)entries[i].name), free((void *)entries[i].view.data);
    free(entries);
}

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))
#define COMPARATOR(name, expression)                    \
    static int name(const void *left, const void *right) { \
        const entry *a = left, *b = right;              \
        const int order = (expression);                 \
        return order ? order : ORDER(a->place, b->place); \
    }

COMPARATOR(by_name, strcmp(a->name, b->name))
COMPARATOR(by_name_falling, strcmp(b->name, a->name))
COMPARATOR(by_folded_name, strcasecmp(a->name, b->name))
COMPARATOR(by_code, strncmp(a->code, b->code, sizeof a->code))
COMPARATOR(by_size, ORDER(a->size, b->size))
COMPARATOR(by_size_falling, ORDER(b->size, a->size))
COMPARATOR(by_size_and_name, a->size != b->size ? ORDER(b->size, a->size) : strcmp(a->name, b->name))

typedef int (*comparator)(const void *, const void *);

static entry *sorted_by(const entry *entries, size_t count, comparator compare) {
    entry *sorted = copy_of(entries, count * sizeof *entries);
    qsort(sorted, count, sizeof *sorted, compare);
    return sorted;
}

// Sorts the entries themselves, and then pointers to them.
static void check_keys(const entry *entries, size_t count, comparator compare, apsort_key first, const apsort_key *second) {
    entry *expected = sorted_by(entries, count, compare);
    for (size_t memory = 0; memory < LENGTH(memories); memory++) {
        const apsort_options options = {.flags = APSORT_STABLE | memories[memory]};
        apsort_key keys[2] = {first, second ? *second : first};
        entry *rows = copy_of(entries, count * sizeof *rows);
        apsort_column column = {rows, sizeof *rows};
        const apsort_table table = {.columns = &column, .column_count = 1, .count = count, .keys = keys, .key_count = second ? 2 : 1};
        CHECK(apsort_table_sort(&table, &options) == APSORT_OK && memcmp(rows, expected, count * sizeof *rows) == 0);

        const entry **pointers = allocate(count * sizeof *pointers);
        for (size_t i = 0; i < count; i++) pointers[i] = &entries[i];
        column = (apsort_column){(void *)pointers, sizeof *pointers};
        keys[0].flags |= APSORT_INDIRECT, keys[1].flags |= APSORT_INDIRECT;
        CHECK(apsort_table_sort(&table, &options) == APSORT_OK);
        for (size_t i = 0; i < count; i++) CHECK(pointers[i]->place == expected[i].place);
        free(rows), free((void *)pointers);
    }
    free(expected);
}

static void check_bare_strings(const entry *entries, size_t count) {
    entry *expected = sorted_by(entries, count, by_name);
    const char **names = allocate((count + 1) * sizeof *names);
    for (size_t i = 0; i < count; i++) names[i + 1] = entries[i].name;
    CHECK(apsort_strings(names, count + 1) == APSORT_OK && names[count] == NULL);
    for (size_t i = 0; i < count; i++) CHECK(strcmp(names[i], expected[i].name) == 0);

    // A NULL ties with no string, even where all rows are looked at for a common prefix.
    const char *mixed[] = {"", NULL, NULL, NULL, "a", ""};
    const apsort_table pairs = {.columns = &(apsort_column){(void *)mixed, sizeof *mixed}, .column_count = 1, .count = 6,
                                .keys = &(apsort_key){.type = APSORT_KEY_CSTRING}, .key_count = 1, .segment_count = 3};
    CHECK(apsort_table_sort(&pairs, NULL) == APSORT_OK && !*mixed[4] && *mixed[5]);

    // Unique keeps every pointer.
    size_t different = 0, found;
    uintptr_t sum = 0;
    for (size_t i = 0; i < count; i++) different += i == 0 || strcmp(names[i - 1], names[i]) != 0, sum += (uintptr_t)names[i];
    const apsort_array array = {.data = (void *)names, .count = count + 1, .key_type = APSORT_KEY_CSTRING};
    CHECK(apsort_unique(&array, &found, &(apsort_options){.flags = APSORT_NULLS_FIRST | APSORT_DESCENDING}) == APSORT_OK);
    for (size_t i = 0; i <= count; i++) sum -= (uintptr_t)names[i];
    CHECK(found == different + 1 && names[0] == NULL && sum == 0);
    free(expected), free((void *)names);
}

typedef struct {
    const entry *rows;
    size_t count, calls;
} watcher;

static const entry *watched(const void *row, void *user) {
    watcher *watch = user;
    CHECK((const entry *)row >= watch->rows && (const entry *)row < watch->rows + watch->count);
    watch->calls++;
    return row;
}

static uint64_t size_u64(const void *row, void *user) { return (uint64_t)(watched(row, user)->size + 100) << 56; }
static int64_t size_i64(const void *row, void *user) { return watched(row, user)->size; }
static double size_f64(const void *row, void *user) { return watched(row, user)->size / 3.0; }
static const char *name_of(const void *row, void *user) { return watched(row, user)->name; }
static const char *code_of(const void *row, void *user) { return watched(row, user)->code; }
static uint64_t any_number(const void *row, void *user) { return watched(row, user), random_bits(); }
static const char *any_string(const void *row, void *user) { return watched(row, user), &"aaaaaaaaaaaaab"[random_bits() % 14]; }

// The order is that of `compare` after the call, and after `then` if the call leaves it open.
#define CHECK_COMPUTED(call, function, order, then, compare)                                                   \
    do {                                                                                                       \
        entry *rows = copy_of(entries, count * sizeof *rows), *expected = sorted_by(entries, count, compare);  \
        watcher watch = {rows, count, 0};                                                                      \
        const apsort_options options = {.flags = APSORT_STABLE | memory | (order)};                            \
        CHECK(call(rows, count, sizeof *rows, function, &watch, &options) == APSORT_OK);                       \
        CHECK(memory || count < 2 || watch.calls == count);                                                    \
        if (then) qsort(rows, count, sizeof *rows, compare);                                                   \
        CHECK(memcmp(rows, expected, count * sizeof *rows) == 0);                                              \
        free(rows), free(expected);                                                                            \
    } while (0)

static void check_computed(entry *entries, size_t count, uint32_t memory) {
    CHECK_COMPUTED(apsort_by_u64, size_u64, 0, 0, by_size);
    CHECK_COMPUTED(apsort_by_i64, size_i64, APSORT_DESCENDING, 0, by_size_falling);
    CHECK_COMPUTED(apsort_by_f64, size_f64, 0, 0, by_size);
    CHECK_COMPUTED(apsort_by_string, name_of, APSORT_FOLD_CASE, 0, by_folded_name);
    // These strings lie in their rows.
    for (size_t i = 0; i < count; i++) entries[i].code[sizeof entries->code - 1] = 0;
    CHECK_COMPUTED(apsort_by_string, code_of, 0, 0, by_code);
    // These functions contradict themselves.
    CHECK_COMPUTED(apsort_by_u64, any_number, 0, 1, by_size);
    CHECK_COMPUTED(apsort_by_string, any_string, 0, 1, by_size);
}

static int go_on(size_t sorted, size_t count, void *user) { return (void)sorted, (void)count, (void)user, 0; }

static void check_errors(void) {
    const char *names[] = {"b", "a"};
    size_t sorted;
    CHECK(apsort_strings(NULL, 0) == APSORT_OK && apsort_strings(NULL, 2) == APSORT_ERR_NULL);
#define ARRAY(...) (&(apsort_array){.data = (void *)names, .count = 2, __VA_ARGS__})
    const apsort_options indirect = {.flags = APSORT_INDIRECT};
    CHECK(apsort_sort(ARRAY(.key_type = APSORT_KEY_CHARS), NULL) == APSORT_ERR_LAYOUT);
    CHECK(apsort_sort(ARRAY(.key_type = APSORT_KEY_CSTRING, .record_size = sizeof *names, .key_offset = 1), NULL) == APSORT_ERR_LAYOUT);
    CHECK(apsort_sort(ARRAY(.key_type = APSORT_KEY_STRING, .record_size = sizeof *names), NULL) == APSORT_ERR_LAYOUT);
    CHECK(apsort_sort(ARRAY(.key_type = APSORT_KEY_U8, .record_size = 2), &indirect) == APSORT_ERR_LAYOUT);
    CHECK(apsort_pass(ARRAY(.key_type = APSORT_KEY_CSTRING), &sorted) == APSORT_ERR_OPTION);

    const apsort_column column = {(void *)names, sizeof *names};
    apsort_key key = {.type = APSORT_KEY_CHARS};
    const apsort_table table = {.columns = &column, .column_count = 1, .count = 2, .keys = &key, .key_count = 1};
    CHECK(apsort_table_sort(&table, NULL) == APSORT_ERR_LAYOUT);
    key = (apsort_key){.type = APSORT_KEY_CSTRING, .size = 1};
    CHECK(apsort_table_sort(&table, NULL) == APSORT_ERR_LAYOUT);
    key.size = 0;
    CHECK(apsort_table_sort(&table, &indirect) == APSORT_ERR_OPTION);

    CHECK(apsort_by_u64((void *)names, 2, sizeof *names, NULL, NULL, NULL) == APSORT_ERR_NULL);
    CHECK(apsort_by_string(NULL, 2, sizeof *names, name_of, NULL, NULL) == APSORT_ERR_NULL);
    CHECK(apsort_by_i64((void *)names, 2, 0, size_i64, NULL, NULL) == APSORT_ERR_LAYOUT);
    CHECK(apsort_by_f64((void *)names, SIZE_MAX / 2, 4, size_f64, NULL, NULL) == APSORT_ERR_TOO_LARGE);
    CHECK(apsort_by_u64((void *)names, 2, sizeof *names, size_u64, NULL, &indirect) == APSORT_ERR_OPTION);
    CHECK(apsort_by_u64((void *)names, 2, sizeof *names, size_u64, NULL, &(apsort_options){.progress = go_on}) == APSORT_ERR_OPTION);
    CHECK(names[0][0] == 'b' && names[1][0] == 'a');

    // Bare pointers, by the byte that each points to.
    CHECK(apsort_sort(ARRAY(.key_type = APSORT_KEY_U8), &indirect) == APSORT_OK && names[0][0] == 'a');
}

#define KEY(field, ...) ((apsort_key){.offset = offsetof(entry, field), .type = __VA_ARGS__})

int main(void) {
    for (size_t i = 0; i < LENGTH(counts); i++) {
        const size_t count = counts[i];
        entry *entries = any_entries(count);
        check_bare_strings(entries, count);
        check_keys(entries, count, by_name, KEY(name, APSORT_KEY_CSTRING), NULL);
        check_keys(entries, count, by_name_falling, KEY(view, APSORT_KEY_STRING, .flags = APSORT_DESCENDING), NULL);
        check_keys(entries, count, by_folded_name, KEY(name, APSORT_KEY_CSTRING, .flags = APSORT_FOLD_CASE), NULL);
        check_keys(entries, count, by_code, KEY(code, APSORT_KEY_CHARS, .size = sizeof entries->code), NULL);
        check_keys(entries, count, by_size_and_name, KEY(size, APSORT_KEY_I32, .flags = APSORT_DESCENDING), &KEY(name, APSORT_KEY_CSTRING));
        for (size_t memory = 0; memory < LENGTH(memories); memory++) check_computed(entries, count, memories[memory]);
        free_entries(entries, count);
    }
    check_errors();
    return EXIT_SUCCESS;
}
