// apsort: a fast in-place sort for numeric keys and their satellite data. MIT licence.
//
// Start with apsort_u32(keys, count) and its relatives at the end of this file. For other key
// types, columns, stability, descending order or threads, describe the data in an apsort_array and
// call apsort_sort.
//
// For every call:
//  - Every key value sorts. Keys are in native byte order and may have any alignment.
//  - Floats sort from -infinity through -0.0 and +0.0 to +infinity. NaNs are equal to each other
//    and come last, in descending order too. Every bit pattern survives.
//  - Satellite data is opaque bytes of any size. It may hold padding or uninitialised bytes.
//  - A count of 0 succeeds, even with NULL data.
//  - An error leaves every byte as it was. The library never aborts, unwinds or prints.
//  - Nothing fails for lack of memory or threads; a slower path is taken instead.
//  - By default a call allocates at most 1 MiB a thread, whatever the count, and nothing for up to
//    64 bare keys. A stack of 64 KiB is enough, or 256 KiB if Cargo built the library unoptimised.
//  - The time is O(n * w) for n keys of w bits, on any input, and O(n) for dense keys.
//  - Calls on different arrays may run at once. No thread, lock or allocation outlives a call, so
//    fork and dlclose are safe.
//  - No call is a cancellation point, not even in its callback: pthread_cancel waits until it has
//    returned. Its threads take no asynchronous signal.
//  - No call raises a floating-point trap, or changes a floating-point flag or mode, or on Unix errno.
//
// Not promised:
//  - Without APSORT_STABLE, the order of equal keys. It may differ between machines and releases.
//  - What the array holds while a call runs, apart from the prefix that a progress callback is told
//    of. Do not read it from another thread or a signal handler, do not longjmp out of a call, and
//    do not cancel one asynchronously.

#ifndef APSORT_H
#define APSORT_H

// Generated from src/ffi. Edit the Rust source and run `make header`.

#include <stddef.h>
#include <stdint.h>

#define APSORT_VERSION_MAJOR 0
#define APSORT_VERSION_MINOR 1
#define APSORT_VERSION_PATCH 0

// Flag: largest key first. NaNs still come last.
#define APSORT_DESCENDING 1u

// Flag: equal keys keep their input order, in either direction. Partial sort, select and argsort
// then give the elements of the full stable sort. This takes up to 1/64 of the data in further
// memory; without that memory the sort is still stable, in O(n log^2 n) time.
#define APSORT_STABLE 2u

// Flag: use no heap, keeping the counters inside the array as Cetin's algorithm does. Several
// times slower. The call runs on the calling thread and ignores `workspace`.
#define APSORT_NO_WORKSPACE 4u

// For `apsort_options.threads`: one for each processor that the caller may run on, or on Linux
// fewer if the CPU quota of its container is less.
#define APSORT_ALL_THREADS 4294967295u

// `APSORT_OK`, or why a call did nothing or stopped. `apsort_strerror` puts it into words.
typedef int32_t apsort_status;

// One of the `APSORT_KEY_` constants.
typedef uint32_t apsort_key_type;

// An array of satellite data, with one element for each key.
typedef struct apsort_column {
  void *data;
  // Bytes in one element, at least 1.
  size_t element_size;
} apsort_column;

// The data to sort. Zero the fields that you do not need.
typedef struct apsort_array {
  // The keys, or records that hold them.
  void *data;
  // The number of elements, here and in each column.
  size_t count;
  // Bytes from one record to the next, or 0 for bare keys.
  size_t record_size;
  // Bytes from the start of a record to its key.
  size_t key_offset;
  apsort_key_type key_type;
  // Any number of further arrays, whose elements move with the keys.
  const struct apsort_column *columns;
  size_t column_count;
} apsort_array;

// How to sort. A NULL pointer, or all fields zero, gives an ascending unstable sort on one thread.
typedef struct apsort_options {
  // Any of `APSORT_DESCENDING`, `APSORT_STABLE` and `APSORT_NO_WORKSPACE`.
  uint32_t flags;
  // The most threads to use, the calling one included; 0 means 1. Small arrays use fewer.
  uint32_t threads;
  // If not NULL, memory to use in place of the heap. Any size and alignment works;
  // `apsort_workspace_size` tells how much is fastest. Its contents afterwards are unspecified.
  // With more than one thread, the C library still allocates for each thread that it starts.
  void *workspace;
  size_t workspace_size;
  // If not NULL, called on the calling thread as the sorted prefix grows, and last with
  // `sorted == count` (for a partial sort, with at least `k`). The first `sorted` elements are
  // final and may be read there. Returning non-zero before that last call ends the sort with
  // `APSORT_CANCELLED`. `apsort_select` and `apsort_argsort` refuse a callback.
  //
  // It has to return: it may not throw, longjmp or end its thread, and a child that it forks may
  // not return from it. It runs in the caller's floating-point environment, and may sort other data.
  int (*progress)(size_t sorted, size_t count, void *user);
  // Passed to `progress`.
  void *user;
  // Must be zero.
  size_t reserved[4];
} apsort_options;

#define APSORT_OK 0

// A required pointer is NULL.
#define APSORT_ERR_NULL 1

// An unknown key type, a key outside its record, an element of size 0, or a bad index size.
#define APSORT_ERR_LAYOUT 2

// An array's bytes exceed `PTRDIFF_MAX`, or the indices cannot hold the count.
#define APSORT_ERR_TOO_LARGE 3

// Two of the keys, the columns, the list of columns, the indices and the workspace share bytes.
#define APSORT_ERR_OVERLAP 4

// An unknown flag, a reserved field that is not zero, or a combination that the call lacks.
#define APSORT_ERR_OPTION 5

// `k` is outside the array.
#define APSORT_ERR_RANGE 6

// The progress callback asked to stop. The array holds the same elements, partly sorted.
#define APSORT_CANCELLED 7

// Unsigned integer keys of 8 to 128 bits.
#define APSORT_KEY_U8 1

#define APSORT_KEY_U16 2

#define APSORT_KEY_U32 3

#define APSORT_KEY_U64 4

#define APSORT_KEY_U128 5

// Two's complement integer keys of 8 to 128 bits.
#define APSORT_KEY_I8 6

#define APSORT_KEY_I16 7

#define APSORT_KEY_I32 8

#define APSORT_KEY_I64 9

#define APSORT_KEY_I128 10

// IEEE 754 binary16, binary32 and binary64 keys.
#define APSORT_KEY_F16 11

#define APSORT_KEY_F32 12

#define APSORT_KEY_F64 13

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Sorts the array. `options` may be NULL.
apsort_status apsort_sort(const struct apsort_array *array, const struct apsort_options *options);

// Makes the first `k` elements those of a full sort, for `k <= count`. The others follow in
// unspecified order.
apsort_status apsort_partial_sort(const struct apsort_array *array,
                                  size_t k,
                                  const struct apsort_options *options);

// Makes element `k` that of a full sort, for `k < count`. No element before it sorts later, and
// none after it sorts earlier.
apsort_status apsort_select(const struct apsort_array *array,
                            size_t k,
                            const struct apsort_options *options);

// Writes `count` unsigned indices of `index_size` bytes, 4 or 8, such that element `indices[i]`
// is the `i`th in sorted order. The array is only read, and may be in read-only memory. Besides
// the usual memory, this may allocate one copy of the keys.
apsort_status apsort_argsort(const struct apsort_array *array,
                             void *indices,
                             size_t index_size,
                             const struct apsort_options *options);

// One pass of Cetin's algorithm, in O(count) time and without the heap. It puts a prefix in its
// final ascending order and stores its length, which is 0 only if `count` is. While `max - min`
// and `count` are both below 2^(w-1), the prefix is exactly the keys in `[min, min + count)`.
// Keys must be 32- or 64-bit integers; other key types get `APSORT_ERR_OPTION`.
apsort_status apsort_pass(const struct apsort_array *array, size_t *sorted);

// The bytes of `workspace` with which `apsort_sort` runs at full speed on these arguments, or 0
// if it would refuse them.
size_t apsort_workspace_size(const struct apsort_array *array,
                             const struct apsort_options *options);

// Static text that names the cause of a status. Any value may be passed.
const char *apsort_strerror(apsort_status status);

// The version of the library that is running, as "major.minor.patch".
const char *apsort_version(void);

// The instruction set in use: "avx512", "avx2", "neon" or "scalar". The environment variable
// `APSORT_ISA`, read once, caps it at one of these names; any other value, or one that the
// processor lacks, is ignored.
const char *apsort_isa(void);

// Sorts `count` keys in ascending order. The next five do the same for other key types.
apsort_status apsort_u32(uint32_t *keys, size_t count);

apsort_status apsort_u64(uint64_t *keys, size_t count);

apsort_status apsort_i32(int32_t *keys, size_t count);

apsort_status apsort_i64(int64_t *keys, size_t count);

apsort_status apsort_f32(float *keys, size_t count);

apsort_status apsort_f64(double *keys, size_t count);

// Sorts `count` keys in ascending order, and with them `count` values of `value_size` bytes each,
// at least 1. The next five do the same for other key types.
apsort_status apsort_u32_kv(uint32_t *keys, void *values, size_t count, size_t value_size);

apsort_status apsort_u64_kv(uint64_t *keys, void *values, size_t count, size_t value_size);

apsort_status apsort_i32_kv(int32_t *keys, void *values, size_t count, size_t value_size);

apsort_status apsort_i64_kv(int64_t *keys, void *values, size_t count, size_t value_size);

apsort_status apsort_f32_kv(float *keys, void *values, size_t count, size_t value_size);

apsort_status apsort_f64_kv(double *keys, void *values, size_t count, size_t value_size);

// Sorts `count` records of `record_size` bytes in ascending order of the key at `key_offset` in
// each. The next five do the same for other key types.
apsort_status apsort_u32_records(void *records,
                                 size_t count,
                                 size_t record_size,
                                 size_t key_offset);

apsort_status apsort_u64_records(void *records,
                                 size_t count,
                                 size_t record_size,
                                 size_t key_offset);

apsort_status apsort_i32_records(void *records,
                                 size_t count,
                                 size_t record_size,
                                 size_t key_offset);

apsort_status apsort_i64_records(void *records,
                                 size_t count,
                                 size_t record_size,
                                 size_t key_offset);

apsort_status apsort_f32_records(void *records,
                                 size_t count,
                                 size_t record_size,
                                 size_t key_offset);

apsort_status apsort_f64_records(void *records,
                                 size_t count,
                                 size_t record_size,
                                 size_t key_offset);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* APSORT_H */
