// Key types by name, for the examples that take one on the command line.

#ifndef KEY_TYPES_H
#define KEY_TYPES_H

#include <apsort.h>
#include <string.h>

#define KEY_TYPE_NAMES "u8 u16 u32 u64 u128 i8 i16 i32 i64 i128 f16 bf16 f32 f64"

struct key_type {
    const char *name;
    apsort_key_type code;
    size_t size;
};

// NULL for an unknown name.
static const struct key_type *key_type_named(const char *name) {
    static const struct key_type types[] = {
        {"u8", APSORT_KEY_U8, 1},      {"u16", APSORT_KEY_U16, 2},    {"u32", APSORT_KEY_U32, 4},
        {"u64", APSORT_KEY_U64, 8},    {"u128", APSORT_KEY_U128, 16}, {"i8", APSORT_KEY_I8, 1},
        {"i16", APSORT_KEY_I16, 2},    {"i32", APSORT_KEY_I32, 4},    {"i64", APSORT_KEY_I64, 8},
        {"i128", APSORT_KEY_I128, 16}, {"f16", APSORT_KEY_F16, 2},    {"f32", APSORT_KEY_F32, 4},
        {"f64", APSORT_KEY_F64, 8},    {"bf16", APSORT_KEY_BF16, 2},
    };
    for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
        if (strcmp(name, types[i].name) == 0) return &types[i];
    }
    return NULL;
}

#endif
