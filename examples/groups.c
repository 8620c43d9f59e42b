// Sorts flights by three keys, and then shows the worst delay of each carrier at each airport.

#include <apsort.h>
#include <stddef.h>
#include <stdio.h>

#define ROWS 6

struct flight {
    char carrier[3], origin[4];
    float delay;
};

int main(void) {
    struct flight flights[ROWS] = {{"UA", "EWR", 4},  {"AA", "JFK", -2}, {"UA", "LGA", 11},
                                   {"AA", "JFK", 37}, {"UA", "EWR", 25}, {"AA", "JFK", 0}};
    apsort_column records = {flights, sizeof *flights};
    apsort_key keys[] = {
        {.offset = offsetof(struct flight, carrier), .type = APSORT_KEY_BYTES, .size = sizeof flights->carrier},
        {.offset = offsetof(struct flight, origin), .type = APSORT_KEY_BYTES, .size = sizeof flights->origin},
        {.offset = offsetof(struct flight, delay), .type = APSORT_KEY_F32, .flags = APSORT_DESCENDING},
    };
    apsort_table table = {.columns = &records, .column_count = 1, .count = ROWS, .keys = keys, .key_count = 3};
    apsort_status status = apsort_table_sort(&table, NULL);

    // A group is the rows that tie on the first two keys.
    size_t starts[ROWS + 1], groups = 0;
    table.key_count = 2;
    if (status == APSORT_OK) status = apsort_table_groups(&table, starts, sizeof *starts, &groups);
    if (status != APSORT_OK) {
        fprintf(stderr, "%s\n", apsort_strerror(status));
        return 1;
    }
    for (size_t group = 0; group < groups; group++) {
        const struct flight *worst = &flights[starts[group]];
        printf("%s %s: %.0f minutes, the worst of %d\n", worst->carrier, worst->origin, worst->delay, (int)(starts[group + 1] - starts[group]));
    }
    return 0;
}
