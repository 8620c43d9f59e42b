// Sorts records across MPI ranks, and checks the result.
//
//   mpiexec -n 4 mpi_sort [RECORDS_PER_RANK [random | skewed | equal | empty-rank]]

#include <apsort_mpi.h>
#include <stdio.h>

struct record {
    uint64_t key, value;
};

static void require(int holds, const char *otherwise) {
    if (holds) return;
    fprintf(stderr, "mpi_sort: %s\n", otherwise);
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    exit(EXIT_FAILURE);
}

static uint64_t sum_over_ranks(uint64_t value) {
    uint64_t sum;
    MPI_Allreduce(&value, &sum, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    return sum;
}

static uint64_t scramble(uint64_t bits) {
    for (int round = 0; round < 2; round++) bits = (bits ^ bits >> 31) * 0x9E3779B97F4A7C15u + 1;
    return bits;
}

// The same for any order of the records, on any ranks.
static uint64_t fingerprint(const struct record *records, size_t count) {
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) sum += scramble(scramble(records[i].key) + records[i].value);
    return sum_over_ranks(sum);
}

static void check_order(const struct record *records, size_t count, int rank, int ranks) {
    uint64_t highest = 0;
    if (rank > 0) MPI_Recv(&highest, 1, MPI_UINT64_T, rank - 1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (size_t i = 0; i < count; highest = records[i++].key) require(records[i].key >= highest, "out of order");
    if (rank + 1 < ranks) MPI_Send(&highest, 1, MPI_UINT64_T, rank + 1, 0, MPI_COMM_WORLD);
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const char *number = argc > 1 ? argv[1] : "1000000", *pattern = argc > 2 ? argv[2] : "random";
    int is_equal = !strcmp(pattern, "equal"), is_skewed = !strcmp(pattern, "skewed"), has_empty_rank = !strcmp(pattern, "empty-rank");
    require(*number && !number[strspn(number, "0123456789")], "the number of records is not a number");
    require(is_equal || is_skewed || has_empty_rank || !strcmp(pattern, "random"), "the pattern must be random, skewed, equal or empty-rank");
    size_t count = has_empty_rank && rank == ranks / 2 ? 0 : (size_t)strtoull(number, NULL, 10);
    struct record *records = calloc(count ? count : 1, sizeof *records);
    require(records != NULL, "out of memory");
    for (size_t i = 0; i < count; i++) {
        uint64_t row = (uint64_t)rank * count + i;
        records[i] = (struct record){is_equal ? UINT64_MAX : is_skewed && i % 10 ? UINT64_MAX / 3 : scramble(row), row};
    }
    uint64_t total = sum_over_ranks(count), before = fingerprint(records, count);

    double start = MPI_Wtime();
    apsort_array array = {.data = records, .count = count, .record_size = sizeof *records, .key_type = APSORT_KEY_U64};
    apsort_status status = apsort_mpi_sort(&array, NULL, MPI_COMM_WORLD);
    double seconds = MPI_Wtime() - start;

    require(status == APSORT_OK, apsort_strerror(status));
    check_order(records, count, rank, ranks);
    require(fingerprint(records, count) == before, "a record was lost or changed");
    if (rank == 0) printf("sorted %llu records on %d ranks in %.3f s\n", (unsigned long long)total, ranks, seconds);
    free(records);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
