// Sorts a columnar table in place: by store, and within each store by falling price.

#include <apsort.h>
#include <stdio.h>

#define ROWS 5

int main(void) {
    uint16_t store[ROWS] = {2, 1, 2, 1, 1};
    float price[ROWS] = {1.5f, 0.5f, 4.0f, 3.0f, 2.0f};
    char item[ROWS][6] = {"pear", "lime", "melon", "mango", "apple"};

    apsort_column columns[] = {{store, sizeof *store}, {price, sizeof *price}, {item, sizeof *item}};
    apsort_key keys[] = {{.column = 0, .type = APSORT_KEY_U16}, {.column = 1, .type = APSORT_KEY_F32, .flags = APSORT_DESCENDING}};
    apsort_table table = {.columns = columns, .column_count = 3, .count = ROWS, .keys = keys, .key_count = 2};
    apsort_status status = apsort_table_sort(&table, NULL);
    if (status != APSORT_OK) {
        fprintf(stderr, "%s\n", apsort_strerror(status));
        return 1;
    }
    for (size_t i = 0; i < ROWS; i++) printf("%u %s %.2f\n", (unsigned)store[i], item[i], price[i]);
    return 0;
}
