// apsort_records with APSORT_MEMBER, and comparators, against qsort.

#include <apsort.h>
#include <fenv.h>
#include <stdbool.h>
#include <string.h>

#include "check.h"

enum colour { RED = -1, GREEN, BLUE };
enum size { SMALL, LARGE };

struct everything {
    char plain;
    signed char tiny;
    const uint16_t port;
    int number;
    unsigned long length;
    long long stamp;
    bool is_set;
    enum colour colour;
    enum size size;
    float ratio;
    double score;
    char *path;
    const char *name;
    const char *const fixed;
    char code[sizeof(char *)];
    const char label[3];
    unsigned char hash[20];
    apsort_string view;
    struct { int16_t inner[2]; } nested;
};

#define IS(member, key_type, key_size)                                                          \
    do {                                                                                        \
        static const apsort_key key = APSORT_MEMBER(struct everything, member, APSORT_DESCENDING); \
        CHECK(key.offset == offsetof(struct everything, member) && key.type == (key_type));     \
        CHECK(key.size == (key_size) && key.flags == APSORT_DESCENDING && !key.column);         \
    } while (0)

static void test_members(void) {
    IS(plain, (char)-1 < 1 ? APSORT_KEY_I8 : APSORT_KEY_U8, 0);
    IS(tiny, APSORT_KEY_I8, 0);
    IS(port, APSORT_KEY_U16, 0);
    IS(number, APSORT_KEY_I32, 0);
    IS(length, sizeof(long) == 8 ? APSORT_KEY_U64 : APSORT_KEY_U32, 0);
    IS(stamp, APSORT_KEY_I64, 0);
    IS(is_set, APSORT_KEY_U8, 0);
    IS(colour, APSORT_KEY_I32, 0);
    IS(size, (enum size)-1 < (enum size)1 ? APSORT_KEY_I32 : APSORT_KEY_U32, 0);
    IS(ratio, APSORT_KEY_F32, 0);
    IS(score, APSORT_KEY_F64, 0);
    IS(path, APSORT_KEY_CSTRING, 0);
    IS(name, APSORT_KEY_CSTRING, 0);
    IS(fixed, APSORT_KEY_CSTRING, 0);
    IS(code, APSORT_KEY_CHARS, sizeof(char *));
    IS(label, APSORT_KEY_CHARS, 3);
    IS(hash, APSORT_KEY_BYTES, 20);
    IS(view, APSORT_KEY_STRING, 0);
    IS(nested.inner[1], APSORT_KEY_I16, 0);
#ifdef __SIZEOF_INT128__
    struct wide { __int128_t value; __uint128_t bits; };
    const apsort_key wide[] = {APSORT_MEMBER(struct wide, value, 0), APSORT_MEMBER(struct wide, bits, 0)};
    CHECK(wide[0].type == APSORT_KEY_I128 && wide[1].type == APSORT_KEY_U128);
#endif
}

struct hit { char name[8]; double score; size_t row; };

static int by_name_and_score(const void *left, const void *right, void *calls) {
    const struct hit *a = left, *b = right;
    ++*(size_t *)calls;
    int order = strncmp(a->name, b->name, sizeof a->name);
    return order ? order : (a->score < b->score) - (a->score > b->score);
}

// Only rows of one name may be compared.
static int by_score_of_one_name(const void *left, const void *right, void *calls) {
    CHECK(!strcmp(((const struct hit *)left)->name, ((const struct hit *)right)->name));
    return by_name_and_score(left, right, calls);
}

static int stably(const void *left, const void *right) {
    const struct hit *a = left, *b = right;
    int order = by_name_and_score(a, b, &(size_t){0});
    return order ? order : (a->row > b->row) - (a->row < b->row);
}

static void test_against_qsort(size_t count) {
    struct hit *input = calloc(3 * count + 1, sizeof *input), *expected = input + count, *rows = expected + count;
    size_t bytes = count * sizeof *input, calls = 0;
    for (size_t i = 0; i < count; i++) {
        snprintf(input[i].name, sizeof input[i].name, "n%u", (unsigned)(random_bits() % (count / 8 + 2) % 99999));
        input[i].score = (double)(random_bits() % 9), input[i].row = i;
    }
    qsort(memcpy(expected, input, bytes), count, sizeof *input, stably);
    apsort_options stable = {.flags = APSORT_STABLE};
    apsort_key keys[] = {APSORT_MEMBER(struct hit, name, 0), APSORT_MEMBER(struct hit, score, APSORT_DESCENDING)};
    CHECK(apsort_records(memcpy(rows, input, bytes), count, sizeof *rows, keys, 2, &stable) == APSORT_OK);
    CHECK(!memcmp(rows, expected, bytes));
    keys[1] = (apsort_key){.type = APSORT_KEY_COMPARED, .comparator = &(apsort_comparator){by_score_of_one_name, &calls}};
    CHECK(apsort_records(memcpy(rows, input, bytes), count, sizeof *rows, keys, 2, &stable) == APSORT_OK);
    CHECK(!memcmp(rows, expected, bytes));
    CHECK(apsort_by_compare(memcpy(rows, input, bytes), count, sizeof *rows, by_name_and_score, &calls, &stable) == APSORT_OK);
    CHECK(!memcmp(rows, expected, bytes));
    calls = 0;
    CHECK(apsort_by_compare(rows, count, sizeof *rows, by_name_and_score, &calls, NULL) == APSORT_OK && calls <= count + 32);
    free(input);
}

static int in_callers_environment(const void *a, const void *b, void *user) {
    (void)user;
    CHECK(fegetround() == FE_UPWARD);
    feraiseexcept(FE_DIVBYZERO);
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// The first key makes the library compute with floats, between the calls of the comparator.
static void test_floating_point_environment(size_t count, uint32_t threads) {
    double(*rows)[2] = calloc(count, sizeof *rows);
    for (size_t i = 0; i < count; i++) rows[i][0] = (double)(random_bits() % (count / 3)) / 8, rows[i][1] = (double)i;
    apsort_comparator comparator = {in_callers_environment, NULL};
    apsort_key keys[] = {{.type = APSORT_KEY_F64}, {.offset = sizeof(double), .type = APSORT_KEY_COMPARED, .comparator = &comparator}};
    CHECK(!fesetround(FE_UPWARD) && !feclearexcept(FE_ALL_EXCEPT));
    CHECK(apsort_records(rows, count, sizeof *rows, keys, 2, &(apsort_options){.threads = threads}) == APSORT_OK);
    CHECK(fetestexcept(FE_ALL_EXCEPT) == FE_DIVBYZERO && fegetround() == FE_UPWARD && !fesetround(FE_TONEAREST));
    for (size_t i = 1; i < count; i++) CHECK(rows[i - 1][0] < rows[i][0] || (rows[i - 1][0] == rows[i][0] && rows[i - 1][1] < rows[i][1]));
    free(rows);
}

static void test_errors(void) {
    struct hit rows[2] = {{.name = "b"}, {.name = "a"}};
    size_t calls = 0, size = sizeof rows[0];
    apsort_comparator comparator = {by_name_and_score, &calls}, empty = {0};
#define REFUSED(status, ...) CHECK(apsort_records(rows, 2, size, &(apsort_key){__VA_ARGS__}, 1, NULL) == (status))
    REFUSED(APSORT_ERR_NULL, .type = APSORT_KEY_COMPARED);
    REFUSED(APSORT_ERR_NULL, .type = APSORT_KEY_COMPARED, .comparator = &empty);
    REFUSED(APSORT_ERR_OPTION, .type = APSORT_KEY_U8, .comparator = &comparator);
    REFUSED(APSORT_ERR_LAYOUT, .type = APSORT_KEY_COMPARED, .comparator = &comparator, .size = 1);
    REFUSED(APSORT_ERR_LAYOUT, .type = APSORT_KEY_COMPARED, .comparator = &comparator, .offset = size);
    CHECK(apsort_records(rows, 2, size, NULL, 1, NULL) == APSORT_ERR_NULL);
    CHECK(apsort_records(rows, 2, size, &(apsort_key){.type = APSORT_KEY_U8}, 0, NULL) == APSORT_ERR_LAYOUT);
    CHECK(apsort_sort(&(apsort_array){.data = rows, .count = 2, .key_type = APSORT_KEY_COMPARED}, NULL) == APSORT_ERR_LAYOUT);
    CHECK(apsort_by_compare(rows, 2, size, NULL, NULL, NULL) == APSORT_ERR_NULL);
    CHECK(apsort_by_compare(NULL, 2, size, by_name_and_score, &calls, NULL) == APSORT_ERR_NULL);
    CHECK(apsort_by_compare(rows, 2, 0, by_name_and_score, &calls, NULL) == APSORT_ERR_LAYOUT);
    CHECK(apsort_by_compare(rows, 2, 1, by_name_and_score, &calls, &(apsort_options){.flags = APSORT_INDIRECT}) == APSORT_ERR_LAYOUT);
    CHECK(apsort_by_compare(rows, SIZE_MAX / 2, size, by_name_and_score, &calls, NULL) == APSORT_ERR_TOO_LARGE);
    CHECK(apsort_by_compare(rows, 2, size, by_name_and_score, &calls, &(apsort_options){.workspace = rows, .workspace_size = 1}) == APSORT_ERR_OVERLAP);
    CHECK(apsort_by_compare(NULL, 0, size, by_name_and_score, &calls, NULL) == APSORT_OK);
    CHECK(calls == 0 && rows[0].name[0] == 'b');
    CHECK(apsort_by_compare(rows, 2, size, by_name_and_score, &calls, &(apsort_options){.flags = APSORT_DESCENDING}) == APSORT_OK);
    CHECK(calls == 1 && rows[0].name[0] == 'b');
}

// The rows come in pairs that tie on all keys, or on all but the last.
static void test_pairs_that_tie_on_many_keys(size_t count) {
    enum { KEYS = 20 };
    static struct { uint32_t keys[KEYS], id; } rows[200];
    apsort_key keys[KEYS];
    for (size_t key = 0; key < KEYS; key++) keys[key] = (apsort_key){.offset = key * sizeof(uint32_t), .type = APSORT_KEY_U32};
    for (uint32_t row = 0; row < count; row++) {
        for (uint32_t key = 0; key < KEYS; key++) rows[row].keys[key] = (row / 2 + key) * 2654435761u;
        rows[row].keys[KEYS - 1] = row % 4 == 2;
        rows[row].id = row;
    }
    CHECK(apsort_records(rows, count, sizeof rows[0], keys, KEYS, &(apsort_options){.flags = APSORT_STABLE}) == APSORT_OK);
    for (size_t row = 0; row < count; row += 2) CHECK(rows[row].id % 4 == 0 ? rows[row + 1].id == rows[row].id + 1 : rows[row].id % 4 == 3);
}

static uint64_t never_called(const void *row, void *user) {
    (void)row, (void)user;
    abort();
}

// No row is read before these are refused, so the counts need not be true.
static void test_refusals_of_sizes(void) {
    uint8_t bytes[4] = {0};
    uint32_t offsets[] = {0, 5}, index;
    const apsort_column column = {bytes, 1};
    const apsort_key key = {.type = APSORT_KEY_U8};
    apsort_table table = {.columns = &column, .column_count = 1, .count = 4, .keys = &key, .key_count = 1,
                          .offsets = offsets, .offset_size = sizeof offsets[0], .segment_count = 1};
    CHECK(apsort_table_sort(&table, NULL) == APSORT_ERR_RANGE);
    CHECK(apsort_by_u64(bytes, 4, 1, never_called, NULL, &(apsort_options){.flags = APSORT_INDIRECT}) == APSORT_ERR_OPTION);
    if (SIZE_MAX > UINT32_MAX) {
        table = (apsort_table){.columns = &column, .column_count = 1, .count = (size_t)(UINT32_MAX + UINT64_C(2)), .keys = &key, .key_count = 1};
        CHECK(apsort_table_partial_argsort(&table, 1, &index, sizeof index, NULL) == APSORT_ERR_TOO_LARGE);
    }
}

// A null row and a row whose string is null are equal, so the next key decides.
static void test_two_kinds_of_null(void) {
    const char *none = NULL;
    struct link { const char **name; int id; } links[] = {{&none, 2}, {NULL, 1}, {NULL, 4}, {&none, 3}};
    const apsort_key keys[] = {{.type = APSORT_KEY_CSTRING, .flags = APSORT_INDIRECT}, APSORT_MEMBER(struct link, id, 0)};
    CHECK(apsort_records(links, 4, sizeof links[0], keys, 2, NULL) == APSORT_OK);
    for (int row = 0; row < 4; row++) CHECK(links[row].id == row + 1);
}

int main(void) {
    test_two_kinds_of_null();
    test_pairs_that_tie_on_many_keys(2);
    test_pairs_that_tie_on_many_keys(200);
    test_refusals_of_sizes();
    test_members();
    for (size_t count = 0; count < 100000; count += 1 + count / 4 + 3 * count * (count > 1000)) test_against_qsort(count);
    test_floating_point_environment(20, 1);
    test_floating_point_environment(5000, 1);
    test_floating_point_environment(200000, 2);
    test_errors();
    return EXIT_SUCCESS;
}
