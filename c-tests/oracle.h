// Test tables, and the right answer for them by way of qsort.

#ifndef ORACLE_H
#define ORACLE_H

#include <apsort.h>

#include "check.h"

enum layout { BARE, KEYS_AND_VALUES, RECORDS, LAYOUTS };
enum pattern { DENSE, WIDE, EDGES, SORTED, REVERSED, PATTERNS };

// Each row that has satellite data holds its number there. A record has the key at an odd offset,
// and records and values both have bytes that are never initialised.
struct table {
    apsort_array array;
    apsort_column values;
    unsigned char *original_keys;
    // The rows in stable order.
    uint32_t *expected;
    uint32_t flags;
};

struct table *table_new(apsort_key_type type, enum layout layout, enum pattern pattern, size_t count, uint32_t flags);
void table_free(struct table *table);

// Checks that the rows from `start` to `end` are those of a full sort, and that none is lost,
// doubled or parted from its key.
void check_rows(const struct table *table, size_t start, size_t end);
// Checks that no row is on the wrong side of row k.
void check_divided(const struct table *table, size_t k);
// Checks that `row` belongs at `position`.
void check_row_at(const struct table *table, size_t position, size_t row);

#endif
