// Sorts a columnar table in place: by store, and within each store by falling price.

#include <apsort.h>
#include <stdio.h>

#define ROWS 5

int main(void) {
    uint16_t store[ROWS] = {2, 1, 2, 1, 1};
    float price[ROWS] = {1.5f, 0.5f, 4.0f, 3.0f, 2.0f};
    char item[ROWS][6] = {"pear", "lime", "melon", "mango", "apple"};

    // The minor key goes first. The stable sort by the major key then keeps that order within ties.
    apsort_column beside_price[] = {{store, sizeof *store}, {item, sizeof *item}};
    apsort_array by_price = {.data = price, .count = ROWS, .key_type = APSORT_KEY_F32, .columns = beside_price, .column_count = 2};
    apsort_status status = apsort_sort(&by_price, &(apsort_options){.flags = APSORT_DESCENDING});

    apsort_column beside_store[] = {{price, sizeof *price}, {item, sizeof *item}};
    apsort_array by_store = {.data = store, .count = ROWS, .key_type = APSORT_KEY_U16, .columns = beside_store, .column_count = 2};
    if (status == APSORT_OK) status = apsort_sort(&by_store, &(apsort_options){.flags = APSORT_STABLE});

    if (status != APSORT_OK) {
        fprintf(stderr, "%s\n", apsort_strerror(status));
        return 1;
    }
    for (size_t i = 0; i < ROWS; i++) printf("%u %s %.2f\n", (unsigned)store[i], item[i], price[i]);
    return 0;
}
