// Every order of up to eight keys, ties included, on the library as it is shipped. That code lives
// in registers, and is the most exposed to faults of the optimiser.

#include <apsort.h>
#include <string.h>

#include "check.h"

enum { MOST = 8, WIDEST = 24 };

// Row numbers of a stable sort.
static void find_order(const int *keys, size_t count, uint32_t *order) {
    for (size_t row = 0; row < count; row++) {
        size_t place = 0;
        for (size_t other = 0; other < count; other++) place += keys[other] < keys[row] || (keys[other] == keys[row] && other < row);
        order[place] = (uint32_t)row;
    }
}

#define CHECK_TYPE(type, name, NAME)                                                                         \
    static void check_##name(const int *keys, size_t count, const uint32_t *order) {                         \
        type bare[MOST];                                                                                     \
        unsigned char rows[MOST * WIDEST] = {0};                                                             \
        uint32_t indices[MOST];                                                                              \
        apsort_array array = {.data = bare, .count = count, .key_type = APSORT_KEY_##NAME};                  \
        for (size_t row = 0; row < count; row++) bare[row] = (type)keys[row];                                \
        CHECK(!apsort_argsort(&array, indices, 4, &(apsort_options){.flags = APSORT_STABLE}));               \
        CHECK(!memcmp(indices, order, 4 * count) && !apsort_##name(bare, count));                            \
        for (size_t row = 0; row < count; row++) CHECK(bare[row] == (type)keys[order[row]]);                 \
        for (size_t size = 2 * sizeof(type); size <= WIDEST; size += WIDEST - 2 * sizeof(type)) {            \
            for (int are_records = 0; are_records < 2; are_records++) {                                      \
                const size_t stride = are_records ? size : size - sizeof(type);                              \
                for (size_t row = 0; row < count; row++) {                                                   \
                    bare[row] = (type)keys[row], rows[row * stride] = (unsigned char)row;                    \
                    if (are_records) memcpy(rows + row * stride + sizeof(type), &bare[row], sizeof(type));   \
                }                                                                                            \
                CHECK(!(are_records ? apsort_##name##_records(rows, count, stride, sizeof(type))             \
                                    : apsort_##name##_kv(bare, rows, count, stride)));                       \
                unsigned seen = 0;                                                                           \
                for (size_t row = 0; row < count; row++) {                                                   \
                    if (are_records) memcpy(&bare[row], rows + row * stride + sizeof(type), sizeof(type));   \
                    CHECK(bare[row] == (type)keys[order[row]] && keys[rows[row * stride]] == keys[order[row]]); \
                    seen |= 1u << rows[row * stride];                                                        \
                }                                                                                            \
                CHECK(seen + 1 == 1u << count);                                                              \
            }                                                                                                \
        }                                                                                                    \
    }
CHECK_TYPE(uint32_t, u32, U32)
CHECK_TYPE(int32_t, i32, I32)
CHECK_TYPE(float, f32, F32)
CHECK_TYPE(uint64_t, u64, U64)
CHECK_TYPE(int64_t, i64, I64)
CHECK_TYPE(double, f64, F64)

// Keys from `row` on take every value; among more than five, none that an earlier key has.
static void check_all(int *keys, size_t row, size_t count, unsigned used) {
    if (row == count) {
        uint32_t order[MOST];
        find_order(keys, count, order);
        check_u32(keys, count, order), check_i32(keys, count, order), check_f32(keys, count, order);
        check_u64(keys, count, order), check_i64(keys, count, order), check_f64(keys, count, order);
        return;
    }
    for (unsigned value = 0; value < count; value++) {
        keys[row] = 1000 * (int)(value + 1);
        if (count <= 5 || !(used >> value & 1)) check_all(keys, row + 1, count, used | 1u << value);
    }
}

int main(void) {
    int keys[MOST];
    for (size_t count = 1; count <= MOST; count++) check_all(keys, 0, count, 0);
    return EXIT_SUCCESS;
}
