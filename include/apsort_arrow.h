// apsort for Apache Arrow columns, as its C data interface exports them. It needs no Arrow library, and
// may be included before or after one. All that apsort.h promises holds here too.
//
//  - Keys may be null, boolean, any integer or float, decimals of 32 to 256 bits, dates, times,
//    timestamps, durations, fixed-size binary, text and binary in their plain, large and view forms, and
//    dictionaries of any of these. A dictionary sorts by its values, which may repeat or be null, and
//    may differ from batch to batch.
//  - Polars' 128-bit integers and run-end encodings sort as their values. A struct sorts by its fields
//    in turn. A list of any form sorts by its elements in turn, and a prefix comes first. These may
//    nest 64 deep, with up to 8 encodings among them, and a key's flags apply at every level. Intervals,
//    maps and unions are no keys.
//  - A dictionary with ARROW_FLAG_DICTIONARY_ORDERED sorts by its indices. Its batches may differ only
//    by values appended to the dictionary. If they all share one, its values may have any type.
//  - An extension type sorts as its storage, with two exceptions. An arrow.bool8 is false if its byte
//    is zero, and else true. An arrow.opaque is no key, but for DuckDB's hugeint and uhugeint.
//  - Bitmaps and offsets are honoured. A null's slot may hold anything. A null row of the struct is
//    null in every column. A null count of -1 means unknown.
//  - The data is only read, and never released. Columns that are no key are not looked at.
//  - Another type as a key, a released struct, a negative length or offset, a wrong number of buffers
//    or children, a missing buffer, a child shorter than its parent needs, list offsets or run ends
//    that fall, or ordered dictionaries that disagree is APSORT_ERR_LAYOUT. An index outside its
//    dictionary, in a row that is not null, is APSORT_ERR_RANGE. Buffers carry no sizes, so the rest is
//    trusted.

#ifndef APSORT_ARROW_H
#define APSORT_ARROW_H

// Generated from src/ffi. Edit the Rust source and run `make header`.

#include "apsort.h"

#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE

#define ARROW_FLAG_DICTIONARY_ORDERED 1

#define ARROW_FLAG_NULLABLE 2

#define ARROW_FLAG_MAP_KEYS_SORTED 4

// The type of an array.
struct ArrowSchema {
  const char *format;
  const char *name;
  const char *metadata;
  int64_t flags;
  int64_t n_children;
  struct ArrowSchema **children;
  struct ArrowSchema *dictionary;
  void (*release)(struct ArrowSchema*);
  void *private_data;
};

// Its data.
struct ArrowArray {
  int64_t length;
  int64_t null_count;
  int64_t offset;
  int64_t n_buffers;
  int64_t n_children;
  const void **buffers;
  struct ArrowArray **children;
  struct ArrowArray *dictionary;
  void (*release)(struct ArrowArray*);
  void *private_data;
};

#endif  /* ARROW_C_DATA_INTERFACE */

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE

// apsort does not use this. nanoarrow leaves it out once the flags above are defined, and then needs it.
struct ArrowArrayStream {
  int (*get_schema)(struct ArrowArrayStream*, struct ArrowSchema *out);
  int (*get_next)(struct ArrowArrayStream*, struct ArrowArray *out);
  const char *(*get_last_error)(struct ArrowArrayStream*);
  void (*release)(struct ArrowArrayStream*);
  void *private_data;
};

#endif  /* ARROW_C_STREAM_INTERFACE */

// One key of an Arrow table.
typedef struct apsort_arrow_key {
  // The index of the key's column, from 0.
  size_t column;
  // Any of the order flags but `APSORT_INDIRECT`.
  uint32_t flags;
} apsort_arrow_key;

// Columns, and the keys among them. Zero the fields that you do not need.
typedef struct apsort_arrow_table {
  // Either a struct, whose children are the columns, or another type, which is column 0. A single
  // column of structs is therefore read as a table: give a key for each of its fields.
  const struct ArrowSchema *schema;
  // `batch_count` arrays of that schema. Row indices run on from one batch to the next.
  const struct ArrowArray *batches;
  size_t batch_count;
  // One or more, the most significant first.
  const struct apsort_arrow_key *keys;
  size_t key_count;
  // Must be zero.
  size_t reserved[4];
} apsort_arrow_table;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Writes the first `k` indices of the sorting permutation, or all of them if there are no more than
// `k` rows. Each has `index_size` bytes, 4 or 8. `options` may be NULL, and may not have order flags.
// A progress callback is taken only for all indices. Memory is as for the argsorts of a table, plus
// at most 16 bytes for each value of a dictionary.
apsort_status apsort_arrow_argsort(const struct apsort_arrow_table *table,
                                   size_t k,
                                   void *indices,
                                   size_t index_size,
                                   const apsort_options *options);

// Writes the sorting permutation and the groups of equal keys, as `apsort_table_argsort_groups` does.
// Nulls are one group.
apsort_status apsort_arrow_argsort_groups(const struct apsort_arrow_table *table,
                                          void *indices,
                                          void *offsets,
                                          size_t index_size,
                                          size_t *group_count,
                                          const apsort_options *options);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* APSORT_ARROW_H */
