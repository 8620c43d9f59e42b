// apsort across the ranks of an MPI communicator, for C99 and C++. MIT licence.
//
// This is a header alone, so it is compiled against your own MPI. In CMake, ask for
// find_package(apsort CONFIG COMPONENTS mpi) and link apsort::mpi.

#ifndef APSORT_MPI_H
#define APSORT_MPI_H

#include <mpi.h>
#include <stdlib.h>
#include <string.h>

#include "apsort.h"

// Collective. Each rank ends with as many elements as it gave, and the ranks' arrays, taken in rank
// order, are sorted. With APSORT_STABLE, equal keys stay in that order too. `options` may be NULL;
// its threads and workspace are each rank's own. A progress callback, strings and APSORT_INDIRECT are
// refused with APSORT_ERR_OPTION.
//
// If the options ask for threads, start MPI with MPI_Init_thread and at least MPI_THREAD_FUNNELED:
// after plain MPI_Init, the standard allows a process only one thread. apsort's threads never call
// MPI; only the calling thread does.
//
// Each rank allocates a copy of its widest column or of its records, and 280 bytes for each rank.
// If any rank has bad arguments or lacks that memory (APSORT_ERR_MEMORY), or the ranks differ in
// layout (APSORT_ERR_LAYOUT) or in order flags or stability (APSORT_ERR_OPTION), then all return
// the same error and nothing has changed. So they do for an inter-communicator (APSORT_ERR_OPTION).
// A failure of MPI itself ends the job, whatever the communicator's error handler.
static inline apsort_status apsort_mpi_sort(const apsort_array *array, const apsort_options *options, MPI_Comm communicator);

// The rest of this file is private.

enum {
    // Each round of the search for the splitters settles one digit of them.
    APSORT_MPI_DIGIT_BITS_ = 4,
    APSORT_MPI_DIGITS_ = 1 << APSORT_MPI_DIGIT_BITS_,
    // MPI counts are ints, so longer messages go in pieces.
    APSORT_MPI_PIECE_ = 1 << 30
};

// A key as an unsigned number that rises with the order of the sort.
typedef struct {
    uint64_t high, low;
} apsort_mpi_code_;

typedef struct {
    const apsort_array *array;
    uint32_t flags;
    MPI_Comm communicator;
    int rank, ranks;
    // For each rank: where its share ends in the sorted whole, the key there, and two rows of digits.
    uint64_t *ends;
    apsort_mpi_code_ *splitters;
    uint64_t *here, *everywhere;
    unsigned char *buffer;
} apsort_mpi_job_;

static inline size_t apsort_mpi_key_size_(apsort_key_type type) {
    static const unsigned char sizes[] = {0, 1, 2, 4, 8, 16, 1, 2, 4, 8, 16, 2, 4, 8, 2};
    return sizes[type];
}

// Column 0 is the keys, or the records.
static inline apsort_column apsort_mpi_column_(const apsort_array *array, size_t number) {
    apsort_column keys = {array->data, array->record_size ? array->record_size : apsort_mpi_key_size_(array->key_type)};
    return number ? array->columns[number - 1] : keys;
}

static inline uint64_t apsort_mpi_infinity_(apsort_key_type type) {
    switch (type) {
    case APSORT_KEY_F16: return 0x7C00;
    case APSORT_KEY_BF16: return 0x7F80;
    case APSORT_KEY_F32: return 0x7F800000;
    case APSORT_KEY_F64: return UINT64_C(0x7FF) << 52;
    default: return 0;
    }
}

static inline apsort_mpi_code_ apsort_mpi_code_at_(const apsort_mpi_job_ *job, size_t row) {
    const apsort_key_type type = job->array->key_type;
    const size_t size = apsort_mpi_key_size_(type);
    const apsort_column keys = apsort_mpi_column_(job->array, 0);
    const unsigned char *key = (const unsigned char *)keys.data + row * keys.element_size + job->array->key_offset;
    const uint16_t one = 1;
    const int is_little_endian = *(const unsigned char *)&one;
    apsort_mpi_code_ code = {0, 0};
    for (size_t byte = 0; byte < size; byte++) {
        code.high = code.high << 8 | code.low >> 56;
        code.low = code.low << 8 | key[is_little_endian ? size - 1 - byte : byte];
    }
    const uint64_t sign = UINT64_C(1) << (8 * size - 1) % 64, all = sign | (sign - 1), infinity = apsort_mpi_infinity_(type);
    if (infinity) {
        const uint64_t magnitude = code.low & ~sign;
        if (magnitude > infinity) {
            code.low = job->flags & APSORT_NAN_FIRST ? 0 : all;
            return code;
        }
        if (magnitude == 0 && job->flags & APSORT_ZEROS_EQUAL) code.low = 0;
        code.low ^= code.low & sign ? all : sign;
    } else if (type >= APSORT_KEY_I8) {
        *(size > 8 ? &code.high : &code.low) ^= sign;
    }
    if (job->flags & APSORT_DESCENDING) {
        code.high ^= size > 8 ? all : 0;
        code.low ^= all;
    }
    return code;
}

// How many of this rank's sorted keys are below `limit`, or with `or_equal`, not above it.
static inline uint64_t apsort_mpi_count_below_(const apsort_mpi_job_ *job, apsort_mpi_code_ limit, int or_equal) {
    size_t start = 0, end = job->array->count;
    while (start < end) {
        const size_t middle = start + (end - start) / 2;
        const apsort_mpi_code_ code = apsort_mpi_code_at_(job, middle);
        if (code.high != limit.high ? code.high < limit.high : code.low != limit.low ? code.low < limit.low : or_equal) {
            start = middle + 1;
        } else {
            end = middle;
        }
    }
    return start;
}

// For the calls made under the caller's error handler, which may return.
static inline void apsort_mpi_require_(int code, MPI_Comm communicator) {
    if (code == MPI_SUCCESS) return;
    MPI_Abort(communicator, code);
    abort();
}

static inline apsort_status apsort_mpi_worst_(apsort_status status, MPI_Comm communicator) {
    int mine = (int)status, worst = mine;
    MPI_Allreduce(&mine, &worst, 1, MPI_INT, MPI_MAX, communicator);
    return worst;
}

static inline int apsort_mpi_is_same_(uint64_t value, MPI_Comm communicator) {
    // Some MPIs compare unsigned values as signed, which is harmless here.
    uint64_t mine[2] = {value, ~value}, greatest[2];
    MPI_Allreduce(mine, greatest, 2, MPI_UINT64_T, MPI_MAX, communicator);
    return greatest[0] == ~greatest[1];
}

// Returns the same status on every rank.
static inline apsort_status apsort_mpi_check_(const apsort_array *array, const apsort_options *options, MPI_Comm communicator) {
    // A pointer means nothing on another rank.
    const int has_pointers = (array && (array->key_type == APSORT_KEY_CSTRING || array->key_type == APSORT_KEY_STRING)) ||
                             (options && options->flags & APSORT_INDIRECT);
    // Sorting the first 0 elements checks the arguments and moves nothing.
    apsort_status status = has_pointers || (options && options->progress) ? APSORT_ERR_OPTION : apsort_partial_sort(array, 0, options);
    if ((status = apsort_mpi_worst_(status, communicator)) != APSORT_OK) return status;
    int is_same = apsort_mpi_is_same_((uint64_t)array->column_count << 8 | array->key_type, communicator) &&
                  apsort_mpi_is_same_(array->key_offset, communicator);
    for (size_t column = 0; is_same && column <= array->column_count; column++) {
        is_same = apsort_mpi_is_same_(apsort_mpi_column_(array, column).element_size, communicator);
    }
    if (!is_same) return APSORT_ERR_LAYOUT;
    return apsort_mpi_is_same_(options ? options->flags & ~APSORT_NO_WORKSPACE : 0, communicator) ? APSORT_OK : APSORT_ERR_OPTION;
}

// Everything is one block, which starts at `ends`. Returns the same status on every rank.
static inline apsort_status apsort_mpi_allocate_(apsort_mpi_job_ *job) {
    const size_t ranks = (size_t)job->ranks, words = ranks * (3 + 2 * APSORT_MPI_DIGITS_);
    size_t widest = 0;
    for (size_t column = 0; column <= job->array->column_count; column++) {
        const size_t size = apsort_mpi_column_(job->array, column).element_size;
        if (size > widest) widest = size;
    }
    job->ends = (uint64_t *)malloc(words * sizeof(uint64_t) + widest * job->array->count);
    if (job->ends) {
        memset(job->ends, 0, words * sizeof(uint64_t));
        job->splitters = (apsort_mpi_code_ *)(job->ends + ranks);
        job->here = job->ends + 3 * ranks;
        job->everywhere = job->here + APSORT_MPI_DIGITS_ * ranks;
        job->buffer = (unsigned char *)(job->ends + words);
    }
    return apsort_mpi_worst_(job->ends ? APSORT_OK : APSORT_ERR_MEMORY, job->communicator);
}

static inline apsort_mpi_code_ apsort_mpi_with_digit_(apsort_mpi_code_ code, uint64_t digit, size_t shift) {
    *(shift >= 64 ? &code.high : &code.low) |= digit << shift % 64;
    return code;
}

// Finds, for each share, the highest key that has no more keys below it than precede the share's end.
static inline void apsort_mpi_find_splitters_(apsort_mpi_job_ *job) {
    uint64_t count = job->array->count;
    MPI_Allgather(&count, 1, MPI_UINT64_T, job->ends, 1, MPI_UINT64_T, job->communicator);
    for (int rank = 1; rank < job->ranks; rank++) job->ends[rank] += job->ends[rank - 1];
    for (size_t shift = 8 * apsort_mpi_key_size_(job->array->key_type); shift > 0;) {
        shift -= APSORT_MPI_DIGIT_BITS_;
        for (int slot = 0; slot < job->ranks * APSORT_MPI_DIGITS_; slot++) {
            const apsort_mpi_code_ tried = apsort_mpi_with_digit_(job->splitters[slot / APSORT_MPI_DIGITS_], (uint64_t)(slot % APSORT_MPI_DIGITS_), shift);
            job->here[slot] = apsort_mpi_count_below_(job, tried, 0);
        }
        MPI_Allreduce(job->here, job->everywhere, job->ranks * APSORT_MPI_DIGITS_, MPI_UINT64_T, MPI_SUM, job->communicator);
        for (int rank = 0; rank < job->ranks; rank++) {
            int digit = APSORT_MPI_DIGITS_ - 1;
            while (job->everywhere[rank * APSORT_MPI_DIGITS_ + digit] > job->ends[rank]) digit--;
            job->splitters[rank] = apsort_mpi_with_digit_(job->splitters[rank], (uint64_t)digit, shift);
        }
    }
}

// Leaves the number of elements that go to each rank in `here`, and that come from each in `everywhere`.
static inline void apsort_mpi_count_shares_(apsort_mpi_job_ *job) {
    uint64_t *below = job->here, *equal = below + job->ranks;
    uint64_t *all_below = job->everywhere, *earlier_equal = all_below + job->ranks;
    for (int rank = 0; rank < job->ranks; rank++) {
        below[rank] = apsort_mpi_count_below_(job, job->splitters[rank], 0);
        equal[rank] = apsort_mpi_count_below_(job, job->splitters[rank], 1) - below[rank];
    }
    MPI_Allreduce(below, all_below, job->ranks, MPI_UINT64_T, MPI_SUM, job->communicator);
    MPI_Exscan(equal, earlier_equal, job->ranks, MPI_UINT64_T, MPI_SUM, job->communicator);
    // Keys equal to a splitter fill the rest of its share from the lowest rank up, which is stable.
    uint64_t start = 0;
    for (int rank = 0; rank < job->ranks; rank++) {
        const uint64_t room = job->ends[rank] - all_below[rank], taken = job->rank > 0 ? earlier_equal[rank] : 0;
        const uint64_t left = room > taken ? room - taken : 0;
        const uint64_t end = below[rank] + (left < equal[rank] ? left : equal[rank]);
        job->here[rank] = end - start;
        start = end;
    }
    MPI_Alltoall(job->here, 1, MPI_UINT64_T, job->everywhere, 1, MPI_UINT64_T, job->communicator);
}

// In step s each rank sends to the rank s above it, so every pair meets once.
static inline void apsort_mpi_exchange_(const apsort_mpi_job_ *job, apsort_column column) {
    const size_t bytes = job->array->count * column.element_size, most = APSORT_MPI_PIECE_;
    size_t out = 0, in = 0;
    for (int rank = 0; rank < job->rank; rank++) out += (size_t)job->here[rank] * column.element_size;
    for (int rank = 0; rank <= job->rank; rank++) in += (size_t)job->everywhere[rank] * column.element_size;
    if (bytes > 0) memcpy(job->buffer, column.data, bytes);
    for (int step = 0; step < job->ranks; step++) {
        const int to = (job->rank + step) % job->ranks, from = (job->rank + job->ranks - step) % job->ranks;
        const size_t sending = (size_t)job->here[to] * column.element_size, receiving = (size_t)job->everywhere[from] * column.element_size;
        if (step > 0 && to == 0) out = 0;
        if (step > 0 && from == job->ranks - 1) in = bytes;
        in -= receiving;
        for (size_t done = 0; done < sending || done < receiving; done += most) {
            const size_t sent = done >= sending ? 0 : sending - done < most ? sending - done : most;
            const size_t got = done >= receiving ? 0 : receiving - done < most ? receiving - done : most;
            MPI_Sendrecv(job->buffer + out + (sent ? done : 0), (int)sent, MPI_BYTE, sent ? to : MPI_PROC_NULL, 0,
                         (unsigned char *)column.data + in + (got ? done : 0), (int)got, MPI_BYTE, got ? from : MPI_PROC_NULL, 0,
                         job->communicator, MPI_STATUS_IGNORE);
        }
        out += sending;
    }
}

static inline apsort_status apsort_mpi_sort(const apsort_array *array, const apsort_options *options, MPI_Comm communicator) {
    apsort_mpi_job_ job = {array, options ? options->flags : 0, MPI_COMM_NULL, 0, 0, NULL, NULL, NULL, NULL, NULL};
    if (communicator == MPI_COMM_NULL) return APSORT_ERR_NULL;
    int is_inter = 0;
    apsort_mpi_require_(MPI_Comm_test_inter(communicator, &is_inter), communicator);
    if (is_inter) return APSORT_ERR_OPTION;
    // On a communicator of its own, no message can be taken for one of the caller's.
    apsort_mpi_require_(MPI_Comm_dup(communicator, &job.communicator), communicator);
    apsort_mpi_require_(MPI_Comm_set_errhandler(job.communicator, MPI_ERRORS_ARE_FATAL), communicator);
    MPI_Comm_rank(job.communicator, &job.rank);
    MPI_Comm_size(job.communicator, &job.ranks);
    apsort_status status = apsort_mpi_check_(array, options, job.communicator);
    if (status == APSORT_OK && job.ranks > 1) status = apsort_mpi_allocate_(&job);
    if (status == APSORT_OK) status = apsort_sort(array, options);
    if (status == APSORT_OK && job.ranks > 1) {
        apsort_mpi_find_splitters_(&job);
        apsort_mpi_count_shares_(&job);
        for (size_t column = 0; column <= array->column_count; column++) apsort_mpi_exchange_(&job, apsort_mpi_column_(array, column));
        status = apsort_sort(array, options);
    }
    free(job.ends);
    MPI_Comm_free(&job.communicator);
    return status;
}

#endif
