// What the C and C++ tests share: a check that stays on in every build type, and random bits.

#ifndef CHECK_H
#define CHECK_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition)                                                          \
    do {                                                                          \
        if (!(condition)) {                                                       \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition); \
            exit(EXIT_FAILURE);                                                   \
        }                                                                         \
    } while (0)

#define LENGTH(array) (sizeof(array) / sizeof *(array))

static inline uint64_t random_bits(void) {
    static uint64_t state;
    uint64_t bits = state += 0x9E3779B97F4A7C15u;
    for (int round = 0; round < 2; round++) bits = (bits ^ bits >> 29) * 0xBF58476D1CE4E5B9u;
    return bits ^ bits >> 32;
}

#endif
