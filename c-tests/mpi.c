// apsort_mpi_sort, under mpiexec. With the argument "huge", 2.2 GB pass from each of two ranks to the
// other. With "phases", it times each phase. With "failing", MPI fails, which has to end the job.

#include <mpi.h>
#include <stdlib.h>
#include <string.h>

static int has_memory = 1;
#define malloc(bytes) (has_memory ? malloc(bytes) : NULL)
static int mpi_fails = 0;
#define MPI_Comm_dup(old, copy) (mpi_fails ? MPI_ERR_OTHER : MPI_Comm_dup(old, copy))
#include <apsort_mpi.h>
#undef malloc

#include "oracle.h"

static int rank, ranks;

// Every rank makes the whole table, and sorts its own slice of it.
static void check_sort(apsort_key_type type, enum layout layout, uint32_t flags) {
    static const size_t counts[] = {0, 1, 9, 700, 3000};
    struct table *table = table_new(type, layout, random_bits() % PATTERNS, counts[random_bits() % LENGTH(counts)], flags);
    size_t starts[65] = {0}, count = table->array.count;
    for (int next = 1; next <= ranks; next++) {
        size_t left = count - starts[next - 1];
        starts[next] = next == ranks ? count : starts[next - 1] + (random_bits() % 4 ? random_bits() % (left / 2 + 1) : 0);
    }
    apsort_column whole[] = {apsort_mpi_column_(&table->array, 0), table->values};
    apsort_column values = {(char *)whole[1].data + starts[rank] * whole[1].element_size, whole[1].element_size};
    apsort_array mine = table->array;
    mine.data = (char *)mine.data + starts[rank] * whole[0].element_size;
    mine.count = starts[rank + 1] - starts[rank];
    mine.columns = &values;
    CHECK(apsort_mpi_sort(&mine, &(apsort_options){.flags = flags}, MPI_COMM_WORLD) == APSORT_OK);
    for (size_t column = 0; column <= mine.column_count; column++) {
        int sizes[64], places[64], size = (int)whole[column].element_size;
        for (int owner = 0; owner < ranks; owner++) {
            places[owner] = (int)starts[owner] * size;
            sizes[owner] = (int)starts[owner + 1] * size - places[owner];
        }
        MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_BYTE, whole[column].data, sizes, places, MPI_BYTE, MPI_COMM_WORLD);
    }
    check_rows(table, 0, count);
    table_free(table);
}

static void test_equal_keys_stay_in_rank_order(void) {
    uint64_t keys[100];
    int owners[100];
    for (int row = 0; row < 100; row++) keys[row] = UINT64_MAX, owners[row] = 100 * rank + row;
    apsort_column column = {owners, sizeof *owners};
    apsort_array array = {.data = keys, .count = 100, .key_type = APSORT_KEY_U64, .columns = &column, .column_count = 1};
    CHECK(apsort_mpi_sort(&array, &(apsort_options){.flags = APSORT_STABLE}, MPI_COMM_WORLD) == APSORT_OK);
    for (int row = 0; row < 100; row++) CHECK(owners[row] == 100 * rank + row);
}

static int never_called(size_t sorted, size_t count, void *user) {
    (void)sorted, (void)count, (void)user;
    abort();
}

#define LAST_RANK_FAILS(status, change)                                                                                     \
    do {                                                                                                                    \
        uint32_t keys[] = {3, 2, 1}, values[] = {0, 0, 0};                                                                  \
        apsort_column column = {values, sizeof *values};                                                                    \
        apsort_array array = {.data = keys, .count = 3, .key_type = APSORT_KEY_U32, .columns = &column, .column_count = 1}; \
        apsort_options options = {0};                                                                                       \
        if (rank == ranks - 1) change;                                                                                      \
        CHECK(apsort_mpi_sort(&array, &options, MPI_COMM_WORLD) == (status) && keys[0] == 3 && keys[2] == 1);               \
        has_memory = 1;                                                                                                     \
    } while (0)

static void test_errors(void) {
    LAST_RANK_FAILS(APSORT_ERR_NULL, array.data = NULL);
    LAST_RANK_FAILS(APSORT_ERR_LAYOUT, array.key_type = APSORT_KEY_BYTES);
    LAST_RANK_FAILS(APSORT_ERR_OPTION, options.progress = never_called);
    LAST_RANK_FAILS(APSORT_ERR_OPTION, options.flags = APSORT_INDIRECT);
    LAST_RANK_FAILS(APSORT_ERR_OPTION, array.key_type = APSORT_KEY_CSTRING);
    LAST_RANK_FAILS(APSORT_ERR_OPTION, array.key_type = APSORT_KEY_STRING);
    if (ranks == 1) return;
    LAST_RANK_FAILS(APSORT_ERR_LAYOUT, array.key_type = APSORT_KEY_I32);
    LAST_RANK_FAILS(APSORT_ERR_LAYOUT, array.column_count = 0);
    LAST_RANK_FAILS(APSORT_ERR_LAYOUT, column.element_size = 2);
    LAST_RANK_FAILS(APSORT_ERR_OPTION, options.flags = APSORT_STABLE);
    LAST_RANK_FAILS(APSORT_ERR_MEMORY, has_memory = 0);
}

static void test_an_inter_communicator_is_refused(void) {
    const int is_upper = rank >= ranks / 2;
    MPI_Comm half, both;
    MPI_Comm_split(MPI_COMM_WORLD, is_upper, rank, &half);
    MPI_Intercomm_create(half, 0, MPI_COMM_WORLD, is_upper ? 0 : ranks / 2, 0, &both);
    uint32_t keys[] = {3, 2, 1};
    apsort_array array = {.data = keys, .count = 3, .key_type = APSORT_KEY_U32};
    CHECK(apsort_mpi_sort(&array, NULL, both) == APSORT_ERR_OPTION && keys[0] == 3 && keys[2] == 1);
    MPI_Comm_free(&both);
    MPI_Comm_free(&half);
}

static void sort_while_mpi_fails(void) {
    mpi_fails = 1;
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    printf("returned %d\n", (int)apsort_mpi_sort(&(apsort_array){.key_type = APSORT_KEY_U32}, NULL, MPI_COMM_WORLD));
}

static void test_huge(void) {
    enum { WORDS = 512, COUNT = 540000 };
    uint64_t(*records)[WORDS] = malloc(sizeof *records * COUNT);
    CHECK(records && ranks == 2);
    for (uint64_t row = 0; row < COUNT; row++) records[row][0] = records[row][WORDS - 1] = (uint64_t)(1 - rank) * COUNT + row;
    apsort_array array = {.data = records, .count = COUNT, .record_size = sizeof *records, .key_type = APSORT_KEY_U64};
    CHECK(apsort_mpi_sort(&array, NULL, MPI_COMM_WORLD) == APSORT_OK);
    for (uint64_t row = 0; row < COUNT; row++) CHECK(records[row][0] == (uint64_t)rank * COUNT + row && records[row][WORDS - 1] == records[row][0]);
    free(records);
}

#define TIMED(call)                                                                \
    do {                                                                           \
        double start = (MPI_Barrier(MPI_COMM_WORLD), MPI_Wtime());                 \
        call;                                                                      \
        MPI_Barrier(MPI_COMM_WORLD);                                               \
        if (rank == 0) printf("%8.2f ms  %s\n", 1e3 * (MPI_Wtime() - start), #call); \
    } while (0)

static void time_phases(void) {
    enum { COUNT = 10000000 };
    uint64_t *words = malloc(2 * sizeof *words * COUNT);
    CHECK(words);
    for (size_t word = 0; word < 2 * COUNT; word++) words[word] = random_bits() * (2 * (uint64_t)rank + 1);
    apsort_array array = {.data = words, .count = COUNT, .record_size = 16, .key_type = APSORT_KEY_U64};
    apsort_mpi_job_ job = {.array = &array, .communicator = MPI_COMM_WORLD, .rank = rank, .ranks = ranks};
    TIMED(CHECK(!apsort_mpi_check_(&array, NULL, MPI_COMM_WORLD) && !apsort_mpi_allocate_(&job)));
    TIMED(CHECK(!apsort_sort(&array, NULL)));
    TIMED((apsort_mpi_find_splitters_(&job), apsort_mpi_count_shares_(&job)));
    TIMED(apsort_mpi_exchange_(&job, apsort_mpi_column_(&array, 0)));
    TIMED(CHECK(!apsort_sort(&array, NULL)));
    free(job.ends);
    free(words);
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    CHECK(ranks <= 64);
    if (argc > 1) {
        strcmp(argv[1], "huge") == 0 ? test_huge() : strcmp(argv[1], "failing") == 0 ? sort_while_mpi_fails() : time_phases();
    } else {
        // Ranks that outnumber the processors wait for each other slowly.
        for (unsigned run = 0; run < (ranks <= 2 ? 840u : ranks == 3 ? 14u : 3u); run++) {
            check_sort(APSORT_KEY_U8 + run % APSORT_KEY_BF16, random_bits() % LAYOUTS, random_bits() % (2 * APSORT_ZEROS_EQUAL));
        }
        test_equal_keys_stay_in_rank_order();
        test_errors();
        if (ranks > 1) test_an_inter_communicator_is_refused();
    }
    MPI_Finalize();
    return EXIT_SUCCESS;
}
