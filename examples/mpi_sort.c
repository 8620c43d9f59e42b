// Sorts records across MPI ranks: apsort on each rank, exact splitters, and one exchange.
//
//   mpiexec -n 4 mpi_sort [RECORDS_PER_RANK [random | skewed | equal | empty-rank]]
//
// Every rank ends with an equal share, to within one record, however many keys are equal.

#include <apsort.h>
#include <limits.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct record {
    uint64_t key, value;
};

struct records {
    struct record *at;
    uint64_t count;
};

static int rank, ranks;

static void require(int holds, const char *otherwise) {
    if (holds) return;
    fprintf(stderr, "mpi_sort: rank %d: %s\n", rank, otherwise);
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    exit(EXIT_FAILURE);
}

static void *allocate(uint64_t count, size_t size) {
    require(count <= INT_MAX, "more records than MPI's counts hold");
    void *memory = calloc((size_t)count + 1, size);
    require(memory != NULL, "out of memory");
    return memory;
}

static uint64_t sum_over_ranks(uint64_t value) {
    uint64_t sum;
    MPI_Allreduce(&value, &sum, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    return sum;
}

static void sort_locally(struct records records) {
    apsort_status status = apsort_u64_records(records.at, records.count, sizeof *records.at, offsetof(struct record, key));
    require(status == APSORT_OK, apsort_strerror(status));
}

// How many of the sorted records are below `key`, or with `or_equal`, not above it.
static uint64_t count_below(struct records sorted, uint64_t key, int or_equal) {
    uint64_t low = 0, high = sorted.count;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (sorted.at[middle].key < key || (or_equal && sorted.at[middle].key == key)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

// Where a rank's share starts in the sorted whole.
static uint64_t share_start(int owner, uint64_t total) { return total * (uint64_t)owner / (uint64_t)ranks; }

// Sets counts[r] to the number of this rank's sorted records that go to rank r.
static void count_shares(struct records sorted, int *counts) {
    uint64_t total = sum_over_ranks(sorted.count);
    uint64_t *splitters = allocate(4 * (uint64_t)ranks, sizeof *splitters);
    uint64_t *here = splitters + ranks, *everywhere = here + ranks, *earlier = everywhere + ranks;

    // Bit by bit, find the highest key with no more records below it than precede the end of each share.
    for (uint64_t bit = UINT64_C(1) << 63; bit > 0; bit >>= 1) {
        for (int r = 0; r < ranks; r++) here[r] = count_below(sorted, splitters[r] | bit, 0);
        MPI_Allreduce(here, everywhere, ranks, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
        for (int r = 0; r < ranks; r++) splitters[r] |= everywhere[r] <= share_start(r + 1, total) ? bit : 0;
    }
    for (int r = 0; r < ranks; r++) here[r] = count_below(sorted, splitters[r], 0);
    MPI_Allreduce(here, everywhere, ranks, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);

    // Records equal to a splitter fill the rest of its share, from the lowest rank up.
    for (int r = 0; r < ranks; r++) here[r] = count_below(sorted, splitters[r], 1) - here[r];
    MPI_Exscan(here, earlier, ranks, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    for (int r = 0, start = 0; r < ranks; start += counts[r++]) {
        uint64_t room = share_start(r + 1, total) - everywhere[r], taken = rank > 0 ? earlier[r] : 0;
        uint64_t left = room > taken ? room - taken : 0;
        counts[r] = (int)(count_below(sorted, splitters[r], 0) + (left < here[r] ? left : here[r])) - start;
    }
    free(splitters);
}

// Sorts `mine` in place, and returns this rank's share of the sorted whole.
static struct records sort_across_ranks(struct records mine) {
    int *sends = allocate(4 * (uint64_t)ranks, sizeof *sends);
    int *send_at = sends + ranks, *receives = send_at + ranks, *receive_at = receives + ranks;
    sort_locally(mine);
    count_shares(mine, sends);
    MPI_Alltoall(sends, 1, MPI_INT, receives, 1, MPI_INT, MPI_COMM_WORLD);
    for (int r = 1; r < ranks; r++) {
        send_at[r] = send_at[r - 1] + sends[r - 1];
        receive_at[r] = receive_at[r - 1] + receives[r - 1];
    }
    struct records share = {.count = (uint64_t)receive_at[ranks - 1] + (uint64_t)receives[ranks - 1]};
    share.at = allocate(share.count, sizeof *share.at);

    MPI_Datatype record_type;
    MPI_Type_contiguous(2, MPI_UINT64_T, &record_type);
    MPI_Type_commit(&record_type);
    MPI_Alltoallv(mine.at, sends, send_at, record_type, share.at, receives, receive_at, record_type, MPI_COMM_WORLD);
    MPI_Type_free(&record_type);
    free(sends);
    sort_locally(share);
    return share;
}

static uint64_t scramble(uint64_t bits) {
    for (int round = 0; round < 2; round++) bits = (bits ^ bits >> 31) * 0x9E3779B97F4A7C15u + 1;
    return bits;
}

static struct records make_input(uint64_t count, const char *pattern) {
    int is_equal = strcmp(pattern, "equal") == 0, is_skewed = strcmp(pattern, "skewed") == 0;
    int has_empty_rank = strcmp(pattern, "empty-rank") == 0;
    require(is_equal || is_skewed || has_empty_rank || strcmp(pattern, "random") == 0,
            "the pattern must be random, skewed, equal or empty-rank");
    struct records input = {allocate(count, sizeof *input.at), has_empty_rank && rank == ranks / 2 ? 0 : count};
    for (uint64_t i = 0; i < input.count; i++) {
        uint64_t row = (uint64_t)rank * count + i;
        input.at[i] = (struct record){is_equal ? UINT64_MAX : is_skewed && i % 10 ? UINT64_MAX / 3 : scramble(row), row};
    }
    return input;
}

// The same for any order of the records, on any ranks.
static uint64_t fingerprint(struct records records) {
    uint64_t sum = 0;
    for (uint64_t i = 0; i < records.count; i++) sum += scramble(scramble(records.at[i].key) + records.at[i].value);
    return sum_over_ranks(sum);
}

static void check_share(struct records share, uint64_t total) {
    require(share.count == share_start(rank + 1, total) - share_start(rank, total), "the shares are not balanced");
    uint64_t last = share.count > 0 ? share.at[share.count - 1].key : 0, highest = 0;
    uint64_t *lasts = allocate((uint64_t)ranks, sizeof *lasts);
    MPI_Allgather(&last, 1, MPI_UINT64_T, lasts, 1, MPI_UINT64_T, MPI_COMM_WORLD);
    for (int r = 0; r < rank; r++) highest = lasts[r] > highest ? lasts[r] : highest;
    for (uint64_t i = 0; i < share.count; highest = share.at[i++].key) require(share.at[i].key >= highest, "out of order");
    free(lasts);
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const char *count = argc > 1 ? argv[1] : "1000000";
    require(*count && !count[strspn(count, "0123456789")], "the number of records is not a number");
    struct records input = make_input(strtoull(count, NULL, 10), argc > 2 ? argv[2] : "random");
    uint64_t total = sum_over_ranks(input.count), before = fingerprint(input);

    double start = MPI_Wtime();
    struct records share = sort_across_ranks(input);
    double seconds = MPI_Wtime() - start;

    check_share(share, total);
    require(fingerprint(share) == before, "a record was lost or changed");
    if (rank == 0) printf("sorted %llu records on %d ranks in %.3f s\n", (unsigned long long)total, ranks, seconds);
    free(input.at);
    free(share.at);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
