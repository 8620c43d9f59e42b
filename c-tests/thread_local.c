// glibc takes a program's thread-local data out of each new thread's stack.

#define _GNU_SOURCE

#include <pthread.h>

#include "oracle.h"

static __thread volatile char large[8 << 20];

static void sort_on_two_threads(void) {
    struct table *table = table_new(APSORT_KEY_U64, RECORDS, WIDE, 140000, 0);
    CHECK(apsort_sort(&table->array, &(apsort_options){.threads = 2}) == APSORT_OK);
    check_rows(table, 0, table->array.count);
    table_free(table);
}

int main(void) {
    large[0] = 1;
    sort_on_two_threads();
#ifdef __GLIBC__
    // A lower default leaves a helper too little, or just enough, or no stack at all.
    for (size_t less = 0; less <= 640 << 10; less += less < 480 << 10 ? 160 << 10 : 16 << 10) {
        pthread_attr_t attributes;
        CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, sizeof large - less) == 0);
        CHECK(pthread_setattr_default_np(&attributes) == 0 && pthread_attr_destroy(&attributes) == 0);
        sort_on_two_threads();
    }
#endif
    return large[0] == 1 ? EXIT_SUCCESS : EXIT_FAILURE;
}
