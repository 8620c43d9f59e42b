// Part of apsort.hpp: breaks the type of a key into fields, wherever that provably gives the order of its `<`.
//
// key_type<T, marks> has two members. `shape` sums up its fields. visit(visitor, flags, values...) takes the
// addresses of one or two values of T, and calls visitor(field, flags, addresses...) for each field in turn.
// It stops as soon as that returns true, and returns whether it did.

#ifndef APSORT_KEY_TYPES_HPP
#define APSORT_KEY_TYPES_HPP

#include <array>
#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>

#include "fields.hpp"
#include "ranges.hpp"

namespace apsort::detail {

// The marks of a key are its order flags and these two, which come from apsort::c_string and apsort::bytes.
inline constexpr std::uint32_t marked_c_string = 1u << 29, marked_bytes = 1u << 30;
inline constexpr std::uint32_t marked_as_text = marked_c_string | APSORT_FOLD_CASE;

// What some field of a key may be.
enum feature : unsigned {
    opaque = 1,            // It has to be compared by its own `<`.
    unordered = 2,         // It has no `<` either.
    detached = 4,          // It does not lie at a fixed offset in the key.
    text_pointer = 8,      // It points to text, which may lie in the element.
    owned_text = 16,       // Its text is destroyed with the key.
    char_array = 32,       // It is of type BYTES or CHARS, which only the table calls take.
    c_text = 64,           // It is a char pointer or array that a mark has given its meaning.
    unfoldable = 128,      // It is a char pointer or array that is not read as text.
    program_defined = 256  // The program may have overloaded `<` or specialised std::less for it, or for what holds it.
};

struct key_shape {
    std::size_t fields = 0, bytes = 0;
    unsigned features = 0;
    std::size_t strings = 0;
    // The char[N] fields that no mark declares to be text or bytes, and whether the last field is one.
    std::size_t unmarked_arrays = 0;
    bool ends_unmarked = false;
    // The library's type for the first field, or 0.
    apsort_key_type first_type = 0;

    constexpr bool has(unsigned any) const { return (features & any) != 0; }
    constexpr key_shape with(unsigned more) const { return {fields, bytes, features | more, strings, unmarked_arrays, ends_unmarked, first_type}; }
    constexpr key_shape repeated(std::size_t n) const { return {n * fields, n * bytes, features, n * strings, n * unmarked_arrays, ends_unmarked, first_type}; }
    // The shape of this key followed by `next`.
    constexpr key_shape operator+(const key_shape &next) const {
        return {fields + next.fields, bytes + next.bytes, features | next.features, strings + next.strings,
                unmarked_arrays + next.unmarked_arrays, (next.fields > 0 ? next : *this).ends_unmarked, (fields > 0 ? *this : next).first_type};
    }
};

// A key that is one field, at the key's own address.
template <class Field, std::size_t size, unsigned features, bool is_unmarked_array = false>
struct single_field {
    static constexpr key_shape shape{1, size, features, (features & text_pointer) != 0, is_unmarked_array, is_unmarked_array, Field::type};

    template <class Visitor, class Flags, class... T>
    APSORT_INLINE_ static bool visit(Visitor &visitor, Flags flags, const T *...values) {
        return visitor(Field{}, flags, static_cast<const void *>(values)...);
    }
};

template <class T, bool has_less = std::is_invocable_v<std::less<>, T &, T &>>
struct opaque_key : single_field<opaque_field<T>, 0, opaque | program_defined | (has_less ? 0u : unordered)> {};

// A T that is stored as one Number.
template <class T, class Number, unsigned features = 0, apsort_key_type type = detail::number_type<Number>()>
using number_key = std::conditional_t<type != 0, single_field<number_field<type, sizeof(Number)>, sizeof(Number), features>, opaque_key<T>>;

// The fields of a type, supposing that the program has given it no order of its own.
template <class T, std::uint32_t marks>
struct standard_fields : number_key<T, T, std::is_enum_v<T> && !std::is_same_v<T, std::byte> ? program_defined : 0u> {};

// The probe for a program's own comparison operators.
namespace probe {

// Each operator here is a twin of one in the standard library. Where the standard's would be chosen, its twin
// either wins or makes the expression ambiguous. Only an operator of the program's can beat both.
struct twin {};
#define APSORT_TWINS_(...)                                  \
    template <APSORT_PARAMETERS_>                           \
    twin operator<(const __VA_ARGS__ &, const __VA_ARGS__ &); \
    template <APSORT_PARAMETERS_>                           \
    twin operator>(const __VA_ARGS__ &, const __VA_ARGS__ &);
#define APSORT_PARAMETERS_ class A, class B
APSORT_TWINS_(std::pair<A, B>)
APSORT_TWINS_(std::chrono::time_point<A, B>)
APSORT_TWINS_(std::basic_string<A, std::char_traits<A>, B>)
#undef APSORT_PARAMETERS_
#define APSORT_PARAMETERS_ class... A
APSORT_TWINS_(std::tuple<A...>)
#undef APSORT_PARAMETERS_
#define APSORT_PARAMETERS_ class A
APSORT_TWINS_(std::optional<A>)
#undef APSORT_PARAMETERS_
#define APSORT_PARAMETERS_ class A, std::size_t length
APSORT_TWINS_(std::array<A, length>)
#undef APSORT_PARAMETERS_
#undef APSORT_TWINS_

// For a class, the operators are applied. An enum has built-in ones, which a call by name does not find.
template <class T>
using less = decltype(std::declval<T &>() < std::declval<T &>());
template <class T>
using greater = decltype(std::declval<T &>() > std::declval<T &>());
template <class T>
using named_less = decltype(operator<(std::declval<T &>(), std::declval<T &>()));
template <class T>
using named_greater = decltype(operator>(std::declval<T &>(), std::declval<T &>()));
template <class T>
#ifdef __cpp_impl_three_way_comparison
using named_three_way = decltype(operator<=>(std::declval<T &>(), std::declval<T &>()));
#else
using named_three_way = std::conditional_t<true, twin, T>;
#endif

template <template <class> class Result, class T, class = void>
inline constexpr bool finds_own = false;
template <template <class> class Result, class T>
inline constexpr bool finds_own<Result, T, std::void_t<Result<T>>> = !std::is_same_v<Result<T>, twin>;

template <class T>
constexpr bool has_own_order() {
    if constexpr (std::is_enum_v<T>) {
        return finds_own<named_less, T> || finds_own<named_greater, T> || finds_own<named_three_way, T>;
    } else if constexpr (std::is_class_v<T>) {
        return finds_own<less, T> || finds_own<greater, T> || finds_own<less, const T> || finds_own<greater, const T>;
    } else {
        return false;
    }
}

}  // namespace probe

// Chooses between a type's standard fields and its own `<`, and returns a pointer to the choice.
template <class T, std::uint32_t marks>
constexpr auto choose_fields() {
    constexpr key_shape shape = standard_fields<T, marks>::shape;
    // A pair with an opaque part is left to its own `<`, unless a mark has to reach its other part.
    constexpr bool is_taken_apart = !shape.has(opaque) || std::is_array_v<T> || (shape.fields > 1 && (marks & ~APSORT_DESCENDING) != 0);
    if constexpr (!shape.has(program_defined) || (shape.has(opaque) && std::is_base_of_v<opaque_key<T>, standard_fields<T, marks>>)) {
        return static_cast<standard_fields<T, marks> *>(nullptr);
    } else if constexpr (probe::has_own_order<T>()) {
        return static_cast<opaque_key<T, true> *>(nullptr);
    } else if constexpr (is_taken_apart) {
        return static_cast<standard_fields<T, marks> *>(nullptr);
    } else {
        return static_cast<opaque_key<T, !shape.has(unordered)> *>(nullptr);
    }
}

template <class T, std::uint32_t marks>
using key_type = std::remove_pointer_t<decltype(detail::choose_fields<bare_t<T>, marks>())>;

template <class T>
inline constexpr bool is_char_pointer = std::is_same_v<T, char *> || std::is_same_v<T, const char *>;

template <class T, std::uint32_t marks>
struct standard_fields<T *, marks>
    : std::conditional_t<is_char_pointer<T *> && (marks & marked_as_text) != 0,
                         single_field<text_field<APSORT_KEY_CSTRING, sizeof(T *)>, sizeof(T *), text_pointer | c_text>,
                         number_key<T *, std::uintptr_t, is_char_pointer<T *> ? unfoldable : std::is_fundamental_v<T> ? 0u : program_defined>> {};

template <class Count, class Period, std::uint32_t marks>
struct standard_fields<std::chrono::duration<Count, Period>, marks>
    : number_key<std::chrono::duration<Count, Period>, std::conditional_t<std::is_enum_v<Count>, std::nullptr_t, Count>> {};

template <class Clock, class Duration, std::uint32_t marks>
struct standard_fields<std::chrono::time_point<Clock, Duration>, marks>
    : number_key<std::chrono::time_point<Clock, Duration>, typename Duration::rep,
                 std::is_same_v<Clock, std::chrono::system_clock> || std::is_same_v<Clock, std::chrono::steady_clock> ? 0u : program_defined> {};

template <unsigned features>
struct string_fields {
    static constexpr key_shape shape{1, sizeof(apsort_string), detached | text_pointer | features, 1};

    template <class Visitor, class Flags, class... String>
    APSORT_INLINE_ static bool visit(Visitor &visitor, Flags flags, const String *...values) {
        return visit_views(visitor, flags, apsort_string{values->data(), values->size()}...);
    }

  private:
    template <class Visitor, class Flags, class... View>
    APSORT_INLINE_ static bool visit_views(Visitor &visitor, Flags flags, const View &...views) {
        return visitor(text_field<APSORT_KEY_STRING, sizeof(apsort_string)>{}, flags, static_cast<const void *>(&views)...);
    }
};

template <class Allocator, std::uint32_t marks>
struct standard_fields<std::basic_string<char, std::char_traits<char>, Allocator>, marks>
    : string_fields<owned_text | (std::is_same_v<Allocator, std::allocator<char>> ? 0u : program_defined)> {};
template <std::uint32_t marks>
struct standard_fields<std::string_view, marks> : string_fields<0> {};

// The fields of each element of an array in turn.
template <class T, std::size_t length, std::uint32_t marks>
struct array_fields {
    static constexpr key_shape shape = key_type<T, marks>::shape.repeated(length);

    template <class Visitor, class Flags, class... Array>
    APSORT_INLINE_ static bool visit(Visitor &visitor, Flags flags, const Array *...values) {
        for (std::size_t i = 0; i != length; i++) {
            if (key_type<T, marks>::visit(visitor, flags, static_cast<const T *>(static_cast<const void *>(values)) + i...)) return true;
        }
        return false;
    }
};

// An array of single bytes as one field: text up to its NUL if it is marked so, and otherwise all its bytes.
template <std::size_t length, std::uint32_t marks, bool is_ambiguous, bool is_text = (marks & marked_as_text) != 0>
using char_array_key = single_field<text_field<is_text ? APSORT_KEY_CHARS : APSORT_KEY_BYTES, length>, length,
                                    char_array | (is_text || (marks & marked_bytes) != 0 ? c_text : 0u) | (is_text ? 0u : unfoldable),
                                    is_ambiguous && !is_text && (marks & marked_bytes) == 0>;

template <class T>
inline constexpr bool is_byte = std::is_same_v<bare_t<T>, unsigned char> || std::is_same_v<bare_t<T>, std::byte>;
template <class T>
inline constexpr bool is_char = std::is_same_v<bare_t<T>, char>;

template <class T, std::size_t length, std::uint32_t marks>
struct standard_fields<T[length], marks>
    : std::conditional_t<is_byte<T> || is_char<T>, char_array_key<length, marks, is_char<T>>, array_fields<T, length, marks>> {};

// The `<` of a std::array<char, N> compares chars, which may be signed. Only a mark makes it text or bytes.
template <class T, std::size_t length, std::uint32_t marks>
struct standard_fields<std::array<T, length>, marks>
    : std::conditional_t<length != 0 && (is_byte<T> || (is_char<T> && (marks & (marked_as_text | marked_bytes)) != 0)),
                         char_array_key<length, marks, false>, array_fields<T, length, marks>> {};

template <std::uint32_t marks, class Indices, class... T>
struct tuple_fields;
template <std::uint32_t marks, std::size_t... index, class... T>
struct tuple_fields<marks, std::index_sequence<index...>, T...> {
    static constexpr key_shape shape = (key_shape{} + ... + key_type<T, marks>::shape.with(std::is_reference_v<T> ? detached : 0u));

    template <class Visitor, class Flags, class... Tuple>
    APSORT_INLINE_ static bool visit([[maybe_unused]] Visitor &visitor, [[maybe_unused]] Flags flags, [[maybe_unused]] const Tuple *...values) {
        return (visit_part<index, T>(visitor, flags, values...) || ...);
    }

  private:
    template <std::size_t part, class Part, class Visitor, class Flags, class... Tuple>
    APSORT_INLINE_ static bool visit_part(Visitor &visitor, Flags flags, const Tuple *...values) {
        return key_type<Part, marks>::visit(visitor, flags, const_cast<const bare_t<Part> *>(std::addressof(std::get<part>(*values)))...);
    }
};

template <class... T, std::uint32_t marks>
struct standard_fields<std::tuple<T...>, marks> : tuple_fields<marks, std::index_sequence_for<T...>, T...> {};
template <class First, class Second, std::uint32_t marks>
struct standard_fields<std::pair<First, Second>, marks> : tuple_fields<marks, std::index_sequence<0, 1>, First, Second> {};

// A flag that tells whether there is a value, and then the fields of that value or of a default one.
template <class T, std::uint32_t marks>
struct standard_fields<std::optional<T>, marks> {
    static constexpr key_shape shape = key_shape{1, 1, detached, 0, 0, false, APSORT_KEY_U8} + key_type<T, marks>::shape;

    template <class Visitor, class Flags, class... Optional>
    APSORT_INLINE_ static bool visit(Visitor &visitor, Flags flags, const Optional *...values) {
        if (visit_flags(visitor, flags, static_cast<unsigned char>(values->has_value())...)) return true;
        if constexpr (sizeof...(values) == 2) {
            // Two optionals whose flags tie are both engaged or both empty.
            return (values->has_value() && ...) && key_type<T, marks>::visit(visitor, flags, std::addressof(**values)...);
        } else {
            const bare_t<T> absent{};
            return key_type<T, marks>::visit(visitor, flags, (values->has_value() ? std::addressof(**values) : &absent)...);
        }
    }

  private:
    template <class Visitor, class Flags, class... Flag>
    APSORT_INLINE_ static bool visit_flags(Visitor &visitor, Flags flags, const Flag &...has_value) {
        return visitor(number_field<APSORT_KEY_U8, 1>{}, flags, static_cast<const void *>(&has_value)...);
    }
};

}  // namespace apsort::detail

#endif
