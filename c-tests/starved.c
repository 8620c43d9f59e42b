// Each allocation and each new thread is refused in turn, and all are counted. The linker's --wrap
// sends the static library's calls here.

#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <string.h>

#include "oracle.h"

enum { NEVER = -1, ALWAYS = -2 };

static int is_watching, refused_request, requests;
static size_t allocated_bytes;
static int live_blocks, live_threads;

#define ADD(counter, amount) __atomic_fetch_add(&(counter), amount, __ATOMIC_RELAXED)

static int is_refused(void) { return is_watching && (ADD(requests, 1) == refused_request || refused_request == ALWAYS); }

void *__real_malloc(size_t bytes);
void __real_free(void *block);
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument);
int __real_pthread_join(pthread_t thread, void **result);

void *__wrap_malloc(size_t bytes) {
    if (is_refused()) return NULL;
    ADD(allocated_bytes, bytes);
    ADD(live_blocks, 1);
    return __real_malloc(bytes);
}

void __wrap_free(void *block) {
    ADD(live_blocks, -1);
    __real_free(block);
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument) {
    if (is_refused()) return EAGAIN;
    ADD(live_threads, 1);
    return __real_pthread_create(thread, attributes, start, argument);
}

int __wrap_pthread_join(pthread_t thread, void **result) {
    ADD(live_threads, -1);
    return __real_pthread_join(thread, result);
}

// Returns how many allocations and threads the sort asked for.
static int sort_refusing(int request, enum layout layout, size_t count, apsort_options options) {
    struct table *table = table_new(APSORT_KEY_F32, layout, WIDE, count, options.flags);
    refused_request = request;
    allocated_bytes = 0;
    requests = live_blocks = 0;
    is_watching = 1;
    CHECK(apsort_sort(&table->array, &options) == APSORT_OK);
    is_watching = 0;
    CHECK(live_blocks == 0 && live_threads == 0);
    size_t stable_share = options.flags & APSORT_STABLE ? count * table->array.record_size / 64 : 0;
    CHECK(allocated_bytes <= ((size_t)options.threads << 20) + stable_share);
    check_rows(table, 0, count);
    table_free(table);
    return requests;
}

static void refuse_each_in_turn(enum layout layout, apsort_options options) {
    enum { COUNT = 200000 };
    int wanted = sort_refusing(NEVER, layout, COUNT, options);
    // One block unless it has a workspace, and each helper once.
    CHECK(wanted == (int)options.threads - (options.workspace != NULL));
    for (int request = 0; request < wanted; request++) sort_refusing(request, layout, COUNT, options);
    sort_refusing(ALWAYS, layout, COUNT, options);
}

// The first block of a process is freshly mapped, and later ones are not.
static void check_repeatable(void) {
    enum { COUNT = 100000 };
    static uint32_t keys[COUNT], values[2][COUNT];
    for (int call = 0; call < 2; call++) {
        for (uint32_t i = 0; i < COUNT; i++) keys[i] = i * 2654435761u % (COUNT / 4), values[call][i] = i;
        CHECK(apsort_u32_kv(keys, values[call], COUNT, sizeof values[0][0]) == APSORT_OK);
    }
    CHECK(memcmp(values[0], values[1], sizeof values[0]) == 0);
}

// Where every block is mapped anew, bare keys ask for one only now and then.
static void check_fresh_pages(void) {
#ifdef __GLIBC__
    enum { CALLS = 40 };
    int asked = 0;
    CHECK(mallopt(M_MMAP_THRESHOLD, 32 << 10) && mallopt(M_TRIM_THRESHOLD, 0) && mallopt(M_TOP_PAD, 0));
    malloc_trim(0);
    for (int call = 0; call < CALLS; call++) asked += sort_refusing(NEVER, BARE, 6000, (apsort_options){.threads = 1});
    CHECK(asked > 1 && asked < CALLS / 4);
#endif
}

int main(void) {
    static char workspace[2 << 20];
    // These two need a heap that has no large free block yet.
    check_repeatable();
    check_fresh_pages();
    refuse_each_in_turn(KEYS_AND_VALUES, (apsort_options){.threads = 1});
    refuse_each_in_turn(BARE, (apsort_options){.threads = 3});
    refuse_each_in_turn(RECORDS, (apsort_options){.flags = APSORT_STABLE, .threads = 3});
    // With memory of its own, a sort is refused only its threads.
    refuse_each_in_turn(RECORDS, (apsort_options){.threads = 2, .workspace = workspace, .workspace_size = sizeof workspace});

    CHECK(sort_refusing(NEVER, BARE, 64, (apsort_options){.threads = 8}) == 0);
    CHECK(sort_refusing(NEVER, RECORDS, 20000, (apsort_options){.threads = 8}) == 1);
    CHECK(sort_refusing(NEVER, RECORDS, 200000, (apsort_options){.flags = APSORT_NO_WORKSPACE, .threads = 8}) == 0);
    return EXIT_SUCCESS;
}
