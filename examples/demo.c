// Sorts the same data with apsort and with qsort, compares the results and prints both times.
//
//   demo              four million records of a 64-bit key and a 64-bit value
//   demo FILE [TYPE]  the keys in a binary file, which is only read; TYPE is u32 unless given

#define _POSIX_C_SOURCE 200809L

#include <apsort.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "key_types.h"

typedef int comparator(const void *, const void *);

#define COMPARATOR(name, type, expression)                          \
    static int name(const void *left, const void *right) {          \
        type a = *(const type *)left, b = *(const type *)right;     \
        return expression;                                          \
    }
#define INTEGER_ORDER (a > b) - (a < b)
// NaNs last, and -0.0 before +0.0.
#define FLOAT_ORDER isnan(a) || isnan(b) ? !isnan(b) - !isnan(a) : a == b ? !signbit(a) - !signbit(b) : INTEGER_ORDER
COMPARATOR(compare_u32, uint32_t, INTEGER_ORDER)
COMPARATOR(compare_u64, uint64_t, INTEGER_ORDER)
COMPARATOR(compare_i32, int32_t, INTEGER_ORDER)
COMPARATOR(compare_i64, int64_t, INTEGER_ORDER)
COMPARATOR(compare_f32, float, FLOAT_ORDER)
COMPARATOR(compare_f64, double, FLOAT_ORDER)

static comparator *const comparators[APSORT_KEY_F64 + 1] = {
    [APSORT_KEY_U32] = compare_u32, [APSORT_KEY_U64] = compare_u64, [APSORT_KEY_I32] = compare_i32,
    [APSORT_KEY_I64] = compare_i64, [APSORT_KEY_F32] = compare_f32, [APSORT_KEY_F64] = compare_f64,
};

static void fail(const char *subject, const char *cause) {
    fprintf(stderr, "demo: %s: %s\n", subject, cause);
    exit(EXIT_FAILURE);
}

static void *allocate(size_t bytes) {
    void *memory = malloc(bytes > 0 ? bytes : 1);
    if (!memory) fail("malloc", strerror(errno));
    return memory;
}

static double milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static apsort_array random_records(size_t count) {
    struct record { uint64_t key, value; } *records = allocate(count * sizeof *records);
    uint64_t state = 1;
    for (size_t i = 0; i < count; i++) {
        // A full-period generator: the keys are distinct, so there is one right result.
        state = state * 6364136223846793005u + 1442695040888963407u;
        records[i] = (struct record){state, i};
    }
    return (apsort_array){.data = records, .count = count, .record_size = sizeof *records, .key_type = APSORT_KEY_U64};
}

static apsort_array keys_in_file(const char *path, const char *type_name) {
    const struct key_type *type = key_type_named(type_name);
    if (!type || !comparators[type->code]) fail(type_name, "the type must be u32, u64, i32, i64, f32 or f64");
    FILE *file = fopen(path, "rb");
    if (!file || (fgetc(file) == EOF && ferror(file)) || fseeko(file, 0, SEEK_END) != 0) fail(path, strerror(errno));
    size_t bytes = (size_t)ftello(file);
    if (bytes % type->size != 0) fail(path, "the length is no multiple of the key size");
    rewind(file);
    void *keys = allocate(bytes);
    if (fread(keys, 1, bytes, file) != bytes) fail(path, "the file could not be read to its end");
    fclose(file);
    return (apsort_array){.data = keys, .count = bytes / type->size, .record_size = type->size, .key_type = type->code};
}

int main(int argc, char **argv) {
    if (argc > 3) fail("usage", "demo [FILE [TYPE]]");
    apsort_array array = argc > 1 ? keys_in_file(argv[1], argc > 2 ? argv[2] : "u32") : random_records(4000000);
    size_t size = array.record_size, bytes = array.count * size;
    comparator *compare = comparators[array.key_type];
    char *ours = array.data, *theirs = memcpy(allocate(bytes), ours, bytes);

    double start = milliseconds();
    apsort_status status = apsort_sort(&array, NULL);
    double middle = milliseconds();
    qsort(theirs, array.count, size, compare);
    double end = milliseconds();

    if (status != APSORT_OK) fail("apsort_sort", apsort_strerror(status));
    for (size_t at = 0; at < bytes; at += size) {
        // NaNs with different bits are equal keys, and may come in any order.
        int differs = argc > 1 ? compare(ours + at, theirs + at) : memcmp(ours + at, theirs + at, size);
        if (differs) fail("apsort_sort", "the result differs from qsort's");
    }
    printf("%zu elements of %zu bytes: same result as qsort\n", array.count, size);
    printf("apsort %9.1f ms  (version %s, %s)\n", middle - start, apsort_version(), apsort_isa());
    printf("qsort  %9.1f ms\n", end - middle);
    if (middle > start) printf("ratio  %9.1f x\n", (end - middle) / (middle - start));
    free(ours);
    free(theirs);
    return EXIT_SUCCESS;
}
