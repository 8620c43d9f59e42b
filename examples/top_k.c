// Finds the three best of a million scores, without sorting the rest.

#include <apsort.h>
#include <stdio.h>

#define COUNT 1000000
#define K 3

static float scores[COUNT];
static uint32_t ids[COUNT];

int main(void) {
    for (uint32_t i = 0; i < COUNT; i++) {
        ids[i] = i;
        scores[i] = (float)((uint64_t)i * 7919 % COUNT);
    }

    apsort_column column = {ids, sizeof *ids};
    apsort_array array = {.data = scores, .count = COUNT, .key_type = APSORT_KEY_F32, .columns = &column, .column_count = 1};
    apsort_status status = apsort_partial_sort(&array, K, &(apsort_options){.flags = APSORT_DESCENDING});
    if (status != APSORT_OK) {
        fprintf(stderr, "%s\n", apsort_strerror(status));
        return 1;
    }
    for (size_t i = 0; i < K; i++) printf("id %lu scores %.0f\n", (unsigned long)ids[i], scores[i]);
    return 0;
}
