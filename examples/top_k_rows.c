// Finds the two best classes in each row of scores. The scores are only read.

#include <apsort.h>
#include <stdio.h>

#define ROWS 3
#define CLASSES 5
#define K 2

int main(void) {
    float scores[ROWS][CLASSES] = {{.1f, .7f, .0f, .2f, .0f}, {.4f, .1f, .0f, .0f, .5f}, {.0f, .1f, .6f, .3f, .0f}};
    uint32_t best[ROWS][K];

    apsort_column column = {scores, sizeof **scores};
    apsort_key key = {.type = APSORT_KEY_F32, .flags = APSORT_DESCENDING};
    apsort_table table = {.columns = &column, .column_count = 1, .count = ROWS * CLASSES, .keys = &key, .key_count = 1, .segment_count = ROWS};
    apsort_status status = apsort_table_partial_argsort(&table, K, best, sizeof **best, NULL);
    if (status != APSORT_OK) {
        fprintf(stderr, "%s\n", apsort_strerror(status));
        return 1;
    }
    for (int row = 0; row < ROWS; row++) printf("row %d: classes %u and %u\n", row, (unsigned)best[row][0], (unsigned)best[row][1]);
    return 0;
}
