// apsort: a fast in-place sort for numbers, strings and their satellite data. MIT licence.
//
// Start with apsort_u32(keys, count) and its relatives at the end of this file, or apsort_strings. For
// other key types, pointers to structs, columns, stability, descending order or threads, describe the
// data in an apsort_array and call apsort_sort. For structs by several members, use apsort_records; for
// keys in several columns or for many segments, an apsort_table. For a key that a function computes, use
// apsort_by_u64 and its relatives. Any other qsort call becomes apsort_by_compare.
//
// For every call:
//  - Every key value sorts. Keys are in native byte order and may have any alignment.
//  - Floats sort from -infinity through -0.0 and +0.0 to +infinity. NaNs are equal to each other
//    and come last in either direction, unless APSORT_NAN_FIRST is set. Every bit pattern survives.
//  - Strings sort by their bytes as unsigned, which for UTF-8 is the order of code points; a locale takes a
//    comparator. Only their pointers move. They may be read-only and may overlap, and no byte outside
//    them is read. Nothing that a row points to may lie in memory that the call writes.
//  - Satellite data is opaque bytes of any size. It may hold padding or uninitialised bytes.
//  - A count of 0 succeeds, even with NULL data; but a select has no such row, and gives
//    APSORT_ERR_RANGE.
//  - An error leaves every byte as it was. The library never aborts, unwinds or prints.
//  - Nothing fails for lack of memory or threads; a slower path is taken instead.
//  - By default a call allocates at most 1 MiB a thread, whatever the count, and nothing for up to
//    64 bare numbers. A stack of 64 KiB is enough, or 256 KiB if Cargo built the library unoptimised.
//  - The time is O(n * w) for n rows whose keys have w bits in all, on any input. It is O(n) for
//    dense keys: those whose greatest and least differ by no more than a few times their number. For
//    strings it is O(n log n), plus the bytes that tell them apart. A comparator is called O(n log n) times.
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
#define APSORT_VERSION_MINOR 4
#define APSORT_VERSION_PATCH 0

// Order flag: largest key first. This does not move the NaNs.
#define APSORT_DESCENDING 1u

// Flag: equal keys keep their input order, in either direction. Partial sort, select and argsort
// then give the elements of the full stable sort. This takes up to 1/64 of the data in further
// memory; without that memory the sort is still stable, in O(n log^2 n) time.
#define APSORT_STABLE 2u

// Flag: use no heap, keeping the counters inside the array as Cetin's algorithm does. It is
// about as fast as a vector quicksort, and much slower with `APSORT_STABLE`. The call runs
// on the calling thread and ignores `workspace`.
#define APSORT_NO_WORKSPACE 4u

// Order flag: NaNs come first, in either direction.
#define APSORT_NAN_FIRST 8u

// Order flag: -0.0 and +0.0 are equal keys, as they are for `<`. Each keeps its bits.
#define APSORT_ZEROS_EQUAL 16u

// Order flag: nulls come first. Without it they come last, in either direction. Nulls are equal to
// each other, and lie outside the NaNs.
#define APSORT_NULLS_FIRST 32u

// Order flag: A to Z count as a to z, as they do for `strcasecmp` in the C locale. It changes only
// keys of the types CHARS, CSTRING and STRING.
#define APSORT_FOLD_CASE 64u

// Order flag: each element starts with a pointer, and the key's offset counts from where that
// points. An array's `record_size` of 0 then means bare pointers. A NULL pointer is a null.
#define APSORT_INDIRECT 128u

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

// The program's own threads, for `apsort_options.executor`. `apsort_openmp.h` has the one for OpenMP.
typedef struct apsort_executor {
  // Calls `task(argument, i)` once for each `i` below `count`, in any order and on any threads, and
  // returns when all have. `count` never exceeds `apsort_options.threads`. No task waits for another
  // to start, so a plain loop will do. Each needs the 64 KiB of stack that a call does.
  //
  // It is called on the calling thread, once for each pass that is shared. It has to return: it may not
  // throw or longjmp.
  void (*run)(void *context,
              size_t count,
              void (*task)(void *argument, size_t index),
              void *argument);
  // Passed to `run`.
  void *context;
} apsort_executor;

// How to sort. A NULL pointer, or all fields zero, gives an ascending unstable sort on one thread.
typedef struct apsort_options {
  // Any of `APSORT_STABLE`, `APSORT_NO_WORKSPACE` and, for an array, the order flags.
  uint32_t flags;
  // The most threads to use, the calling one included; 0 means 1. Small arrays use fewer.
  uint32_t threads;
  // If not NULL, memory to use in place of the heap. Any size and alignment works;
  // `apsort_workspace_size` tells how much is fastest. Its contents afterwards are unspecified.
  // Without an `executor`, the C library still allocates for each thread that it starts.
  void *workspace;
  size_t workspace_size;
  // If not NULL, called on the calling thread as the sorted prefix grows, and last with
  // `sorted == count` (for a partial sort, with at least `k`). The first `sorted` elements are
  // final and may be read there. Returning non-zero before that last call ends the sort with
  // `APSORT_CANCELLED`. Only `apsort_sort`, `apsort_partial_sort`, `apsort_table_sort` and the full
  // argsorts take one.
  //
  // It has to return: it may not throw, longjmp or end its thread, and a child that it forks may
  // not return from it. It runs in the caller's floating-point environment, and may sort other data.
  int (*progress)(size_t sorted, size_t count, void *user);
  // Passed to `progress`.
  void *user;
  // If not NULL, the call starts no thread, and runs on up to `threads` of the executor's. `progress`
  // is still called only on the calling thread, between two calls of `run`. The executor may not lie
  // in memory that the call writes.
  const struct apsort_executor *executor;
  // Must be zero.
  size_t reserved[3];
} apsort_options;

// The order of a key of the type `APSORT_KEY_COMPARED`. If other keys come first, it is called only for
// rows that tie on those.
typedef struct apsort_comparator {
  // Returns a negative number if key `a` sorts before key `b`, a positive one if it sorts after, and
  // else 0. It gets the addresses of two keys, which may lie in copies of the elements that are
  // aligned as the array's are. With `APSORT_INDIRECT`, it is not asked about a NULL pointer.
  //
  // It has to return, and runs in the caller's floating-point environment. It runs on several threads
  // only if the options ask for threads. It is called O(n log n) times on any input, and about n times
  // on sorted or reversed rows. If it contradicts itself the order is unspecified, but the call
  // ends, stays in bounds and loses no row.
  int (*compare)(const void *a, const void *b, void *user);
  // Passed to `compare`.
  void *user;
} apsort_comparator;

// One key of a table. Zero the fields that you do not need.
typedef struct apsort_key {
  // The index of the key's column, from 0.
  size_t column;
  // Bytes from the start of that column's element to the key.
  size_t offset;
  apsort_key_type type;
  // Any of the order flags.
  uint32_t flags;
  // For `APSORT_KEY_BYTES` and `APSORT_KEY_CHARS`, 1 or more; otherwise 0.
  size_t size;
  // For `APSORT_KEY_COMPARED`, and for no other type. It may not lie in memory that the call writes.
  const struct apsort_comparator *comparator;
  // Must be zero.
  size_t reserved[1];
} apsort_key;

// Rows with several keys, or in several segments. An array of structs is a table with one column.
// Zero the fields that you do not need.
//
// Rows are equal if all their keys are. Each segment is sorted on its own, and may be empty. Rows
// outside every segment are left alone, as are their slots among any indices.
typedef struct apsort_table {
  // One or more. All of them move.
  const struct apsort_column *columns;
  size_t column_count;
  // The number of rows.
  size_t count;
  // One or more, the most significant first. They may share a column, or bytes.
  const struct apsort_key *keys;
  size_t key_count;
  // NULL, or `segment_count + 1` row indices that never decrease: segment `s` is the rows from
  // `offsets[s]` up to `offsets[s + 1]`, as in a CSR matrix.
  const void *offsets;
  // Bytes in an offset, 4 or 8, if there are offsets.
  size_t offset_size;
  // Without offsets, the number of segments, all of equal length; 0 means 1.
  size_t segment_count;
  // How many equal segments are interleaved, as the columns of a matrix are; 0 means 1. To work along
  // the middle axis of an array of shape (a, n, m), set `segment_count` to a * m and this to m.
  // Segment (i, j) is then the rows `(i * n + r) * m + j`, for r below n. Indices are values of r, in
  // an array of the same shape, or of shape (a, k, m) for a partial argsort. The memory is that of any
  // other call, and progress goes by whole matrices. More than 1 is `APSORT_ERR_LAYOUT` with offsets,
  // in a call that finds groups, or if it does not divide `segment_count`.
  size_t interleave;
  // Must be zero.
  size_t reserved[3];
} apsort_table;

// A string of any bytes. `data` may be NULL if `size` is 0.
typedef struct apsort_string {
  const char *data;
  size_t size;
} apsort_string;

#define APSORT_OK 0

// A required pointer is NULL.
#define APSORT_ERR_NULL 1

// An unknown key type, a key outside its record, an element of size 0, a bad size of a key, index or
// offset, a table with no column or no key, equal segments that do not divide the rows, an `interleave`
// that does not suit the segments or the call, or an Arrow struct that is malformed or has no key's type.
#define APSORT_ERR_LAYOUT 2

// An array's bytes exceed `PTRDIFF_MAX`, or the indices or offsets cannot hold their values.
#define APSORT_ERR_TOO_LARGE 3

// The data, a column, an output or the workspace shares bytes with another of those, or with a list
// of columns, keys, offsets or positions. In a call that only reads its input, inputs may share bytes.
#define APSORT_ERR_OVERLAP 4

// An unknown flag, a reserved field that is not zero, or a combination that the call lacks.
#define APSORT_ERR_OPTION 5

// `k` is outside the array or a segment, an offset is below the previous one or exceeds the count, or an
// index is outside its dictionary.
#define APSORT_ERR_RANGE 6

// The progress callback asked to stop. The array holds the same elements, partly sorted.
#define APSORT_CANCELLED 7

// Only from `apsort_mpi_sort`: some MPI rank could not allocate its exchange buffer.
#define APSORT_ERR_MEMORY 8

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

// bfloat16 keys: the upper half of a binary32.
#define APSORT_KEY_BF16 14

// A string of `size` bytes in `memcmp` order, such as a hash, a UUID, a name padded with zeros or a
// big-endian number. Only an `apsort_key` can have this type.
#define APSORT_KEY_BYTES 15

// A `char` array of `size` bytes in `strncmp` order: what follows a NUL is ignored. Only an
// `apsort_key` can have this type.
#define APSORT_KEY_CHARS 16

// A `const char *` to a string that ends at a NUL, in `strcmp` order. NULL is a null.
#define APSORT_KEY_CSTRING 17

// An `apsort_string`, in `memcmp` order. A prefix sorts first, even if only NULs follow it.
#define APSORT_KEY_STRING 18

// Anything that the key's `comparator` orders. Only an `apsort_key` can have this type.
#define APSORT_KEY_COMPARED 19

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Sorts the array. `options` may be NULL.
apsort_status apsort_sort(const struct apsort_array *array, const struct apsort_options *options);

// Sorts pointers to strings as `qsort` does with a comparator that calls `strcmp`. NULLs come last.
apsort_status apsort_strings(const char **strings, size_t count);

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

// `apsort_select` for each of `k_count` positions at once, such as some quantiles. They may come in any
// order, and repeat.
apsort_status apsort_select_many(const struct apsort_array *array,
                                 const size_t *ks,
                                 size_t k_count,
                                 const struct apsort_options *options);

// Writes `count` unsigned indices of `index_size` bytes, 4 or 8, such that element `indices[i]`
// is the `i`th in sorted order. The array is only read, and may be in read-only memory. Besides
// the usual memory, this may allocate one copy of the keys. A progress callback is told how many
// indices are final; after a cancel they are all unspecified.
apsort_status apsort_argsort(const struct apsort_array *array,
                             void *indices,
                             size_t index_size,
                             const struct apsort_options *options);

// Writes the first `k` indices that `apsort_argsort` would, for `k <= count`, and no more. The array is
// only read, and for a small `k` only once. Besides the usual memory, this may allocate `64 * k` bytes
// for each thread; it never copies the keys.
apsort_status apsort_partial_argsort(const struct apsort_array *array,
                                     size_t k,
                                     void *indices,
                                     size_t index_size,
                                     const struct apsort_options *options);

// Writes all `count` indices, in the order in which `apsort_select` would leave the elements: element
// `indices[k]` is the `k`th of a full sort, for `k < count`, no index before it names an element that
// sorts later, and none after it one that sorts earlier. The array is only read. Memory is as for
// `apsort_argsort`.
apsort_status apsort_argselect(const struct apsort_array *array,
                               size_t k,
                               void *indices,
                               size_t index_size,
                               const struct apsort_options *options);

// Sorts one element for each different key to the front, and stores their number. With
// `APSORT_STABLE` that element is the first in input order. The others follow in unspecified order,
// so that what they own can still be freed; only after bare numbers without columns is the rest of the
// array unspecified.
apsort_status apsort_unique(const struct apsort_array *array,
                            size_t *unique_count,
                            const struct apsort_options *options);

// One pass of Cetin's algorithm, in O(count) time and without the heap. It puts a prefix in its
// final ascending order and stores its length, which is 0 only if `count` is. While `max - min`
// and `count` are both below 2^(w-1), the prefix is exactly the keys in `[min, min + count)`.
// Keys must be 32- or 64-bit integers; other key types get `APSORT_ERR_OPTION`.
apsort_status apsort_pass(const struct apsort_array *array, size_t *sorted);

// The bytes of `workspace` with which `apsort_sort` runs at full speed on these arguments, or 0
// if it would refuse them. For strings and indirect keys this grows with the count, and is more
// than the call would allocate by itself. An argsort needs more: see `apsort_table_workspace_size`.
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

// Sorts `count` rows of `row_size` bytes by what `key` returns for each. `apsort_by_i64`,
// `apsort_by_f64` and `apsort_by_string` take other key types. `options` may be NULL; it takes no
// progress callback and no `APSORT_INDIRECT`.
//
// The function gets `user`, and a row of the array itself, never a copy. It runs on the calling thread,
// in the caller's floating-point environment, and has to return. Besides the usual memory, the call may
// allocate 16 bytes a row. It then asks for each key once, before any row moves; without that memory,
// as often as it needs, and it takes O(n log^2 n) time. If the function contradicts itself the order
// is unspecified, but the call ends and loses no row.
apsort_status apsort_by_u64(void *rows,
                            size_t count,
                            size_t row_size,
                            uint64_t (*key)(const void *row, void *user),
                            void *user,
                            const struct apsort_options *options);

apsort_status apsort_by_i64(void *rows,
                            size_t count,
                            size_t row_size,
                            int64_t (*key)(const void *row, void *user),
                            void *user,
                            const struct apsort_options *options);

apsort_status apsort_by_f64(void *rows,
                            size_t count,
                            size_t row_size,
                            double (*key)(const void *row, void *user),
                            void *user,
                            const struct apsort_options *options);

// `apsort_by_u64` for a key that is a C string. The string may lie in the row, and must not change while
// that row is unchanged. NULL is a null.
apsort_status apsort_by_string(void *rows,
                               size_t count,
                               size_t row_size,
                               const char *(*key)(const void *row, void *user),
                               void *user,
                               const struct apsort_options *options);

// Sorts each segment of the table by its keys. `options` may be NULL. In every call on a table, the
// order flags belong in each key, and the options may not have them.
apsort_status apsort_table_sort(const struct apsort_table *table,
                                const struct apsort_options *options);

// Makes the first `k` rows of each segment, or all of a shorter one, those of a full sort. This
// call, the selects and the partial argsort refuse a progress callback.
apsort_status apsort_table_partial_sort(const struct apsort_table *table,
                                        size_t k,
                                        const struct apsort_options *options);

// `apsort_select` in each segment. A segment with no row `k` gives `APSORT_ERR_RANGE`.
apsort_status apsort_table_select(const struct apsort_table *table,
                                  size_t k,
                                  const struct apsort_options *options);

// Writes each segment's sorting permutation to that segment's own positions in `indices`, which has
// `count` slots of `index_size` bytes, 4 or 8. Indices count from the start of their segment. The
// table is only read. Besides the usual memory, this may allocate 8 bytes a row. Progress is as for
// `apsort_argsort`.
apsort_status apsort_table_argsort(const struct apsort_table *table,
                                   void *indices,
                                   size_t index_size,
                                   const struct apsort_options *options);

// `apsort_table_argsort`, which also stores what `apsort_table_groups` would find after that sort. That
// is enough to compute SQL's ranks, GROUP BY, or NumPy's unique with its inverse and counts. Unless
// `offsets` is NULL, it has room for one more than the rows, of `index_size` bytes each. After a cancel,
// all outputs are unspecified.
apsort_status apsort_table_argsort_groups(const struct apsort_table *table,
                                          void *indices,
                                          void *offsets,
                                          size_t index_size,
                                          size_t *group_count,
                                          const struct apsort_options *options);

// The bytes of `workspace` with which `apsort_table_argsort` runs at full speed on these arguments, or 0
// if it would refuse them. They are also enough for `apsort_table_sort`.
size_t apsort_table_workspace_size(const struct apsort_table *table,
                                   size_t index_size,
                                   const struct apsort_options *options);

// Writes the first `k` indices of the sorting permutation of each segment `s`, from `indices[s * k]` on.
// If a segment has fewer than `k` rows, its unused slots have all bits set. Memory is as for
// `apsort_partial_argsort`.
apsort_status apsort_table_partial_argsort(const struct apsort_table *table,
                                           size_t k,
                                           void *indices,
                                           size_t index_size,
                                           const struct apsort_options *options);

// `apsort_argselect` in each segment, with the indices where `apsort_table_argsort` puts them. A segment
// with no row `k` gives `APSORT_ERR_RANGE`.
apsort_status apsort_table_argselect(const struct apsort_table *table,
                                     size_t k,
                                     void *indices,
                                     size_t index_size,
                                     const struct apsort_options *options);

// Finds the runs of neighbouring rows with equal keys, which after a sort are the groups, and stores
// their number. No run spans two segments. Unless `offsets` is NULL, it gets each run's first row and
// then the end of the last segment, in `offset_size` bytes each, 4 or 8: one value more than there
// are runs, so at most `count + 1`, fit to be a table's offsets. The table is only read, in one pass.
apsort_status apsort_table_groups(const struct apsort_table *table,
                                  void *offsets,
                                  size_t offset_size,
                                  size_t *group_count);

// Sorts `count` structs of `row_size` bytes by several of their members, the most significant first.
// This is `apsort_table_sort` of one column. In C11, `APSORT_MEMBER` writes each key.
apsort_status apsort_records(void *rows,
                             size_t count,
                             size_t row_size,
                             const struct apsort_key *keys,
                             size_t key_count,
                             const struct apsort_options *options);

// `qsort_r`, with the same arguments on every platform. `apsort_comparator` tells what `compare` may
// rely on. `options` may be NULL. With `APSORT_INDIRECT` each row starts with a pointer, and `compare`
// gets those pointers. A stable sort without its memory moves O(n log^2 n) rows.
apsort_status apsort_by_compare(void *rows,
                                size_t count,
                                size_t row_size,
                                int (*compare)(const void *a, const void *b, void *user),
                                void *user,
                                const struct apsort_options *options);

// Sorts `count` keys in ascending order. There is one such call for each of u32, u64, i32, i64, f32 and
// f64.
apsort_status apsort_u32(uint32_t *keys,
                         size_t count);

apsort_status apsort_u64(uint64_t *keys, size_t count);

apsort_status apsort_i32(int32_t *keys, size_t count);

apsort_status apsort_i64(int64_t *keys, size_t count);

apsort_status apsort_f32(float *keys, size_t count);

apsort_status apsort_f64(double *keys, size_t count);

// Sorts `count` keys in ascending order, and with them `count` values of `value_size` bytes each, at
// least 1. There is one such call for each of u32, u64, i32, i64, f32 and f64.
apsort_status apsort_u32_kv(uint32_t *keys,
                            void *values,
                            size_t count,
                            size_t value_size);

apsort_status apsort_u64_kv(uint64_t *keys, void *values, size_t count, size_t value_size);

apsort_status apsort_i32_kv(int32_t *keys, void *values, size_t count, size_t value_size);

apsort_status apsort_i64_kv(int64_t *keys, void *values, size_t count, size_t value_size);

apsort_status apsort_f32_kv(float *keys, void *values, size_t count, size_t value_size);

apsort_status apsort_f64_kv(double *keys, void *values, size_t count, size_t value_size);

// Sorts `count` records of `record_size` bytes in ascending order of the key at `key_offset` in each.
// There is one such call for each of u32, u64, i32, i64, f32 and f64.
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

#if !defined(__cplusplus) && defined(__STDC_VERSION__) && __STDC_VERSION__ >= 201112L

// The initialiser of an `apsort_key` for a member of a struct, with any of the order flags. The key's
// offset, type and size come from the member:
//
//     static const apsort_key keys[] = {APSORT_MEMBER(struct hit, name, 0),
//                                       APSORT_MEMBER(struct hit, score, APSORT_DESCENDING)};
//
// The member may be any integer, `_Bool`, an enum, `float`, `double`, a `char *` or `const char *`
// (CSTRING), a `char[N]` (CHARS), an `unsigned char[N]` (BYTES) or an `apsort_string`. Any other is a
// compile error.
#define APSORT_MEMBER(record, member, order_flags)                                                \
  {.offset = offsetof(record, member),                                                            \
   .type = APSORT_TYPE_OF_(((record *)0)->member),                                                \
   .flags = (order_flags),                                                                        \
   .size = APSORT_SIZE_OF_(((record *)0)->member)}

// The macros below only serve APSORT_MEMBER. They select by the type of the member's address, since an
// array and a pointer would otherwise look alike.
#define APSORT_CASE_(type, result) type *: (result), const type *: (result)
#define APSORT_ARRAY_CASE_(type, value, result) \
  type(*)[sizeof(value)]: (result), const type(*)[sizeof(value)]: (result)
#define APSORT_INTEGER_CASE_(type)                                                                \
  APSORT_CASE_(type, ((type)-1 < (type)1 ? APSORT_KEY_I8 : APSORT_KEY_U8) + (sizeof(type) > 1) +  \
                         (sizeof(type) > 2) + (sizeof(type) > 4) + (sizeof(type) > 8))
#ifdef __SIZEOF_INT128__
#define APSORT_WIDEST_CASES_ APSORT_INTEGER_CASE_(__int128_t), APSORT_INTEGER_CASE_(__uint128_t),
#else
#define APSORT_WIDEST_CASES_
#endif
#define APSORT_TYPE_OF_(value)                                                                    \
  _Generic(&(value), APSORT_CASE_(_Bool, APSORT_KEY_U8), APSORT_INTEGER_CASE_(char),              \
           APSORT_INTEGER_CASE_(signed char), APSORT_INTEGER_CASE_(unsigned char),                \
           APSORT_INTEGER_CASE_(short), APSORT_INTEGER_CASE_(unsigned short),                     \
           APSORT_INTEGER_CASE_(int), APSORT_INTEGER_CASE_(unsigned),                             \
           APSORT_INTEGER_CASE_(long), APSORT_INTEGER_CASE_(unsigned long),                       \
           APSORT_INTEGER_CASE_(long long), APSORT_INTEGER_CASE_(unsigned long long),             \
           APSORT_WIDEST_CASES_ APSORT_CASE_(float, APSORT_KEY_F32),                              \
           APSORT_CASE_(double, APSORT_KEY_F64), APSORT_CASE_(char *, APSORT_KEY_CSTRING),        \
           APSORT_CASE_(char *const, APSORT_KEY_CSTRING),                                         \
           APSORT_CASE_(apsort_string, APSORT_KEY_STRING),                                        \
           APSORT_ARRAY_CASE_(char, value, APSORT_KEY_CHARS),                                     \
           APSORT_ARRAY_CASE_(unsigned char, value, APSORT_KEY_BYTES))
#define APSORT_SIZE_OF_(value)                                                                    \
  _Generic(&(value), APSORT_ARRAY_CASE_(char, value, sizeof(value)),                              \
           APSORT_ARRAY_CASE_(unsigned char, value, sizeof(value)), default: 0)

#endif

#endif  /* APSORT_H */
