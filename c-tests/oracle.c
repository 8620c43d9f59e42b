#include "oracle.h"

#include <string.h>

enum { ROW_NUMBER_SIZE = sizeof(uint32_t), KEY_OFFSET = ROW_NUMBER_SIZE + 1, VALUE_SIZE = ROW_NUMBER_SIZE + 3 };

static size_t key_size(apsort_key_type type) {
    static const size_t sizes[] = {0, 1, 2, 4, 8, 16, 1, 2, 4, 8, 16, 2, 4, 8, 2};
    return sizes[type];
}

// The bits of +infinity, or 0 for an integer type.
static uint64_t infinity_of(apsort_key_type type) {
    if (type == APSORT_KEY_BF16) return 0x7F80;
    return type == APSORT_KEY_F16 ? 0x7C00 : type == APSORT_KEY_F32 ? 0x7F800000 : type == APSORT_KEY_F64 ? UINT64_C(0x7FF) << 52 : 0;
}

// Where a key has its byte of this significance, from 0 for the lowest.
static size_t place_of(size_t byte, apsort_key_type type) {
    const uint16_t one = 1;
    return *(const unsigned char *)&one ? byte : key_size(type) - 1 - byte;
}

// Only for floats.
static uint64_t magnitude_of(apsort_key_type type, const unsigned char *key) {
    uint64_t bits = 0;
    for (size_t byte = 0; byte < key_size(type); byte++) bits |= (uint64_t)key[place_of(byte, type)] << 8 * byte;
    return bits & UINT64_MAX >> (65 - 8 * key_size(type));
}

static int compare_keys(const struct table *table, const unsigned char *a, const unsigned char *b) {
    apsort_key_type type = table->array.key_type;
    if (infinity_of(type)) {
        int a_is_nan = magnitude_of(type, a) > infinity_of(type), b_is_nan = magnitude_of(type, b) > infinity_of(type);
        if (a_is_nan || b_is_nan) return table->flags & APSORT_NAN_FIRST ? b_is_nan - a_is_nan : a_is_nan - b_is_nan;
        if (table->flags & APSORT_ZEROS_EQUAL && !magnitude_of(type, a) && !magnitude_of(type, b)) return 0;
    }
    size_t top = place_of(key_size(type) - 1, type);
    int order = 0, a_negative = a[top] >> 7, b_negative = b[top] >> 7;
    for (size_t byte = 0; byte < key_size(type); byte++) {
        size_t at = place_of(byte, type);
        order = a[at] == b[at] ? order : a[at] - b[at];
    }
    if (type >= APSORT_KEY_I8 && a_negative != b_negative) {
        order = b_negative - a_negative;
    } else if (infinity_of(type) && a_negative) {
        order = -order;
    }
    return table->flags & APSORT_DESCENDING ? -order : order;
}

static unsigned char *original_key(const struct table *table, size_t row) {
    return table->original_keys + row * key_size(table->array.key_type);
}

static unsigned char *key_at(const struct table *table, size_t position) {
    const apsort_array *array = &table->array;
    return (unsigned char *)array->data + position * (array->record_size ? array->record_size : key_size(array->key_type)) + array->key_offset;
}

// NULL for bare keys.
static unsigned char *row_number_at(const struct table *table, size_t position) {
    if (table->array.record_size) return key_at(table, position) - KEY_OFFSET;
    return table->array.column_count ? (unsigned char *)table->values.data + position * VALUE_SIZE : NULL;
}

static const struct table *table_being_sorted;

static int compare_rows(const void *left, const void *right) {
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    int order = compare_keys(table_being_sorted, original_key(table_being_sorted, a), original_key(table_being_sorted, b));
    return order ? order : (a > b) - (a < b);
}

static int compare_rising(const void *a, const void *b) {
    return compare_keys(table_being_sorted, a, b);
}

static int compare_falling(const void *a, const void *b) {
    return compare_rising(b, a);
}

static void make_key(unsigned char *key, apsort_key_type type, enum pattern pattern, size_t count) {
    size_t size = key_size(type);
    uint64_t words[2] = {random_bits(), random_bits()};
    if (pattern == DENSE) {
        words[0] %= count;
        words[1] = 0;
    } else if (pattern == EDGES) {
        const uint64_t magnitudes[] = {0, 1, UINT64_MAX, infinity_of(type), infinity_of(type) + 1};
        words[0] = magnitudes[words[0] % LENGTH(magnitudes)];
        words[1] = words[0] == UINT64_MAX ? UINT64_MAX : 0;
    }
    for (size_t byte = 0; byte < size; byte++) key[place_of(byte, type)] = (unsigned char)(words[byte / 8] >> byte % 8 * 8);
    if (pattern == EDGES) key[place_of(size - 1, type)] ^= (unsigned char)(random_bits() & 0x80);
}

static void *allocate(size_t bytes) {
    void *memory = malloc(bytes ? bytes : 1);
    CHECK(memory);
    return memory;
}

struct table *table_new(apsort_key_type type, enum layout layout, enum pattern pattern, size_t count, uint32_t flags) {
    size_t size = key_size(type), record_size = layout == RECORDS ? KEY_OFFSET + size + 2 : 0;
    struct table *table = allocate(sizeof *table);
    *table = (struct table){
        .array = {allocate(count * (record_size ? record_size : size)), count, record_size, record_size ? KEY_OFFSET : 0,
                  type, &table->values, layout == KEYS_AND_VALUES},
        .values = {allocate(count * VALUE_SIZE), VALUE_SIZE},
        .original_keys = allocate(count * size),
        .expected = allocate(count * sizeof(uint32_t)),
        .flags = flags,
    };
    table_being_sorted = table;
    for (uint32_t row = 0; row < count; row++) make_key(original_key(table, row), type, pattern, count);
    if (pattern == SORTED || pattern == REVERSED) qsort(table->original_keys, count, size, pattern == SORTED ? compare_rising : compare_falling);
    for (uint32_t row = 0; row < count; row++) {
        memcpy(key_at(table, row), original_key(table, row), size);
        if (layout != BARE) memcpy(row_number_at(table, row), &row, sizeof row);
        table->expected[row] = row;
    }
    qsort(table->expected, count, sizeof(uint32_t), compare_rows);
    return table;
}

void table_free(struct table *table) {
    free(table->array.data);
    free(table->values.data);
    free(table->original_keys);
    free(table->expected);
    free(table);
}

void check_row_at(const struct table *table, size_t position, size_t row) {
    CHECK(row < table->array.count);
    CHECK(compare_keys(table, original_key(table, row), original_key(table, table->expected[position])) == 0);
    CHECK(!(table->flags & APSORT_STABLE) || row == table->expected[position]);
}

static uint64_t hash_of(const unsigned char *key, size_t size) {
    uint64_t hash = 1;
    while (size--) hash = (hash ^ hash >> 29 ^ key[size]) * 0xBF58476D1CE4E5B9u;
    return hash;
}

void check_rows(const struct table *table, size_t start, size_t end) {
    size_t count = table->array.count, size = key_size(table->array.key_type);
    unsigned char *seen = memset(allocate(count), 0, count);
    uint64_t balance = 0;
    for (size_t position = 0; position < count; position++) {
        const unsigned char *key = key_at(table, position);
        int is_promised = start <= position && position < end;
        balance += hash_of(key, size) - hash_of(original_key(table, position), size);
        CHECK(!is_promised || compare_keys(table, key, original_key(table, table->expected[position])) == 0);
        if (row_number_at(table, position)) {
            uint32_t row;
            memcpy(&row, row_number_at(table, position), sizeof row);
            CHECK(row < count && !seen[row]++ && memcmp(key, original_key(table, row), size) == 0);
            if (is_promised) check_row_at(table, position, row);
        }
    }
    CHECK(balance == 0);
    free(seen);
}

void check_divided(const struct table *table, size_t k) {
    for (size_t position = 0; position < table->array.count; position++) {
        int order = compare_keys(table, key_at(table, position), key_at(table, k));
        CHECK(position < k ? order <= 0 : order >= 0);
    }
}
