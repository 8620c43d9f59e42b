// Part of apsort.hpp: tells the arguments of a call apart, and says what is wrong with them.

#ifndef APSORT_ARGUMENTS_HPP
#define APSORT_ARGUMENTS_HPP

#include <functional>
#include <iterator>
#include <memory>
#include <string>
#include <vector>

#include "keys.hpp"
#include "options.hpp"

namespace apsort::detail {

template <class T, class = void>
inline constexpr bool is_range = false;
template <class T>
inline constexpr bool is_range<T, std::void_t<decltype(std::data(std::declval<T &>()) + std::size(std::declval<T &>()))>> = true;

template <class Range>
using element_of = std::remove_pointer_t<decltype(std::data(std::declval<Range &>()))>;

template <class T>
struct span {
    T *data;
    std::size_t size;
};

template <class Range>
span<element_of<Range>> span_of(Range &range) {
    return {std::data(range), static_cast<std::size_t>(std::size(range))};
}

// C++17 cannot ask whether an iterator is contiguous, so the standard ones are listed.
template <class Iterator, class = void>
inline constexpr bool is_standard_contiguous = false;
#ifdef __cpp_lib_ranges
template <class Iterator>
inline constexpr bool is_standard_contiguous<Iterator> = std::contiguous_iterator<Iterator>;
#else
template <class Iterator, class Value = std::remove_cv_t<typename Iterator::value_type>>
inline constexpr bool is_vector_iterator = !std::is_same_v<Value, bool> && (std::is_same_v<Iterator, typename std::vector<Value>::iterator> ||
                                                                            std::is_same_v<Iterator, typename std::vector<Value>::const_iterator>);
template <class Iterator>
inline constexpr bool is_standard_contiguous<Iterator, std::enable_if_t<std::is_object_v<typename Iterator::value_type>, std::void_t<typename Iterator::iterator_category>>> =
    is_vector_iterator<Iterator> || std::is_same_v<Iterator, std::string::iterator> || std::is_same_v<Iterator, std::string::const_iterator>;
#endif

template <class Iterator>
inline constexpr bool is_contiguous = is_standard_contiguous<Iterator>;
template <class T>
inline constexpr bool is_contiguous<T *> = std::is_object_v<T>;
#ifdef __GLIBCXX__
template <class T, class Container>
inline constexpr bool is_contiguous<__gnu_cxx::__normal_iterator<T *, Container>> = true;
#endif

// Whether a call starts with two iterators. A built-in array may stand for the first, as in sort(a, a + n).
template <class First, class... Rest>
inline constexpr bool has_iterators = false;
template <class First, class Second, class... Rest>
inline constexpr bool has_iterators<First, Second, Rest...> =
    std::is_same_v<std::decay_t<First>, std::decay_t<Second>> && is_contiguous<std::decay_t<First>>;

template <class Iterator>
auto span_of(Iterator first, Iterator last) {
    using T = std::remove_reference_t<decltype(*first)>;
    if (last < first) detail::throw_on_error(APSORT_ERR_RANGE, "apsort: the iterators are out of order");
    return span<T>{first == last ? nullptr : std::addressof(*first), static_cast<std::size_t>(last - first)};
}

// Two built-in arrays are iterators only as rows of one matrix. Any others have strangers between them.
template <class First, class Last>
void require_one_matrix([[maybe_unused]] First &first, [[maybe_unused]] Last &last) {
    if constexpr (std::is_array_v<First> && std::is_array_v<Last>) {
        const std::uintptr_t start = detail::address_of(first), end = detail::address_of(last);
        if (std::extent_v<First> != std::extent_v<Last> || end < start || (end - start) % (sizeof *first * std::max<std::size_t>(std::extent_v<First>, 1)) != 0) {
            detail::throw_on_error(APSORT_ERR_LAYOUT, "apsort: two arrays are no pair of iterators; to move values with their keys, call sort_by_key");
        }
    }
}

// 1 for std::less, and -1 for std::greater, if they compare a Key as it is.
template <class Compare, class Key>
inline constexpr int direction = 0;
template <class T, class Key>
inline constexpr int direction<std::less<T>, Key> = std::is_void_v<T> || std::is_same_v<T, Key>;
template <class T, class Key>
inline constexpr int direction<std::greater<T>, Key> = -direction<std::less<T>, Key>;
#ifdef __cpp_lib_ranges
template <class Key>
inline constexpr int direction<std::ranges::less, Key> = 1;
template <class Key>
inline constexpr int direction<std::ranges::greater, Key> = -1;
#endif

template <class Argument>
inline constexpr bool is_options = std::is_convertible_v<Argument &, options>;

// The argument as a tuple of one ordered key, or of none if it is something else.
template <class T, class Argument>
auto keys_in([[maybe_unused]] Argument &argument) {
    if constexpr (is_options<Argument> || is_range<Argument> || direction<std::remove_cv_t<Argument>, std::remove_cv_t<T>> != 0) {
        return std::tuple<>();
    } else if constexpr (std::is_copy_constructible_v<std::decay_t<Argument>>) {
        return std::make_tuple(detail::with_flags(argument, 0));
    } else {
        return std::make_tuple(detail::with_flags(std::ref(argument), 0));
    }
}

// The key of elements for which none is named.
struct itself {
    template <class T>
    T &operator()(T &element) const {
        return element;
    }
};

template <class T, class Key>
using key_of = std::remove_cv_t<std::remove_reference_t<std::invoke_result_t<Key &, T &>>>;

template <class T>
inline constexpr bool is_reference_wrapper = false;
template <class T>
inline constexpr bool is_reference_wrapper<std::reference_wrapper<T>> = true;

// Whether a key lies inside its element, so that it can be read where it is.
template <class T, class Key>
inline constexpr bool is_inside = std::is_same_v<Key, itself> && fields_of<T>::is_inside;
template <class T, class Member, class Row>
inline constexpr bool is_inside<T, Member Row::*> = [] {
    if constexpr (std::is_function_v<Member>) {
        return false;
    } else {
        return std::is_base_of_v<Row, std::remove_cv_t<T>> && fields_of<Member>::is_inside;
    }
}();

// The address of a data member of an element, or of what that points to. A packed struct's member
// may be misaligned, so no reference is bound to it.
template <class Member, class Row, class T>
std::uintptr_t address_of_member(Member Row::*member, T &element) {
    if constexpr (std::is_base_of_v<Row, std::remove_cv_t<T>>) {
        return detail::address_of(&(element.*member));
    } else if constexpr (is_reference_wrapper<std::remove_cv_t<T>>) {
        return detail::address_of(&(element.get().*member));
    } else {
        return detail::address_of(&((*element).*member));
    }
}

// Calls see(field) for each field of an element's key.
template <class Key, class T, class See>
void visit_key(Key &key, T &element, See &see) {
    using Value = key_of<T, Key>;
    if constexpr (std::is_member_object_pointer_v<Key> && fields<Value>::is_inside) {
        // An aligned stand-in, which is never read, tells where the fields lie in the member.
        alignas(Value) static unsigned char stand_in[sizeof(Value)];
        const std::uintptr_t shift = detail::address_of_member(key, element) - detail::address_of(stand_in);
        auto see_shifted = [&](field each) { each.address += shift, see(each); };
        fields<Value>::visit(*static_cast<const Value *>(static_cast<void *>(stand_in)), see_shifted);
    } else {
        auto &&value = std::invoke(key, element);
        fields<Value>::visit(const_cast<const Value &>(value), see);
    }
}

// Each function below makes at most one compile error, and returns whether it made none.

template <class T, class Key>
constexpr bool is_valid_key() {
    if constexpr (!std::is_invocable_v<Key &, T &>) {
        constexpr bool is_member = std::is_member_pointer_v<Key>;
        static_assert(!is_member, "apsort: the key must be a member of the range's elements");
        static_assert(is_member, "apsort: a comparator of two arguments cannot be used; pass the key instead, as in apsort::sort(rows, &Row::id) or apsort::sort(rows, [](const Row &row) { return row.x + row.y; })");
        return false;
    } else {
        using Value = key_of<T, Key>;
        constexpr bool is_itself = std::is_same_v<Key, itself>;
        constexpr bool is_text = !is_itself && (std::is_same_v<Value, char *> || std::is_same_v<Value, const char *>);
        constexpr bool is_key = fields<Value>::count > 0, is_plain = !is_itself || is_relocatable<Value>;
        static_assert(!is_text, "apsort: a key must be a number or a char[N]; a char * would be ordered by its address, not by its text");
        static_assert(is_key || !is_plain, "apsort: a key must be an integer, enum, float, double, pointer, std::chrono time or char[N], or a pair, tuple or array of those; for records, name the key as in apsort::sort(rows, &Row::id)");
        static_assert(is_key || is_plain, "apsort: these elements are neither numbers nor trivially copyable; name the key as in apsort::sort(people, &Person::age)");
        return is_key && !is_text;
    }
}

template <class T, class Key, class... Others>
constexpr bool are_valid_keys() {
    if constexpr (!detail::is_valid_key<T, Key>()) {
        return false;
    } else if constexpr (sizeof...(Others) > 0) {
        return detail::are_valid_keys<T, Others...>();
    } else {
        return true;
    }
}

template <class T>
constexpr bool is_writable() {
    constexpr bool can_move = is_relocatable<std::remove_cv_t<T>> || (std::is_move_constructible_v<T> && std::is_move_assignable_v<T>);
    static_assert(!std::is_const_v<T>, "apsort: a const range cannot be sorted; apsort::argsort only reads");
    static_assert(std::is_const_v<T> || can_move, "apsort: these elements cannot be moved; apsort::argsort only reads");
    return !std::is_const_v<T> && can_move;
}

template <bool takes_columns, class Argument>
constexpr bool is_valid_if_column() {
    if constexpr (!is_range<Argument>) {
        return true;
    } else if constexpr (!takes_columns) {
        static_assert(takes_columns, "apsort: only the calls that end in _by_key or _segments, and write, take columns");
        return false;
    } else if constexpr (!is_relocatable<std::remove_cv_t<element_of<Argument>>>) {
        static_assert(!takes_columns, "apsort: columns are moved as bytes, so they must be trivially copyable; use apsort::argsort for other types");
        return false;
    } else {
        return detail::is_writable<element_of<Argument>>();
    }
}

template <class Range>
constexpr bool is_valid_range() {
    static_assert(is_range<Range>, "apsort: a range must be contiguous, such as a std::vector, std::array, std::span or built-in array, or two iterators into one; for a falling order, pass std::greater<>{}");
    return is_range<Range>;
}

}  // namespace apsort::detail

#endif
