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
