// Turns a sparse matrix from a list of entries (COO) into compressed rows (CSR), in place.

#include <apsort.h>
#include <stdio.h>

#define ROWS 4
#define ENTRIES 6

int main(void) {
    uint32_t row[ENTRIES] = {3, 0, 1, 3, 0, 3}, column[ENTRIES] = {2, 3, 1, 0, 0, 1};
    double value[ENTRIES] = {6, 2, 3, 4, 1, 5};

    // The entries go into their rows, which gives the offsets.
    apsort_column entries[] = {{column, sizeof *column}, {value, sizeof *value}};
    apsort_array by_row = {.data = row, .count = ENTRIES, .key_type = APSORT_KEY_U32, .columns = entries, .column_count = 2};
    apsort_status status = apsort_sort(&by_row, NULL);
    uint32_t offsets[ROWS + 1] = {0};
    for (size_t i = 0; i < ENTRIES; i++) offsets[row[i] + 1]++;
    for (size_t i = 0; i < ROWS; i++) offsets[i + 1] += offsets[i];

    // Each row of the matrix is a segment. This call alone sorts the indices of any CSR matrix.
    apsort_key by_column = {.type = APSORT_KEY_U32};
    apsort_table matrix = {.columns = entries, .column_count = 2, .count = ENTRIES, .keys = &by_column, .key_count = 1,
                           .offsets = offsets, .offset_size = sizeof *offsets, .segment_count = ROWS};
    if (status == APSORT_OK) status = apsort_table_sort(&matrix, NULL);
    if (status != APSORT_OK) {
        fprintf(stderr, "%s\n", apsort_strerror(status));
        return 1;
    }
    for (int i = 0; i < ROWS; i++) {
        printf("row %d:", i);
        for (uint32_t at = offsets[i]; at < offsets[i + 1]; at++) printf(" [%u]=%.0f", (unsigned)column[at], value[at]);
        putchar('\n');
    }
    return 0;
}
