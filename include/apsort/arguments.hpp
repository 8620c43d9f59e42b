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

// The elements from an iterator on: a pointer, wherever they are known to be contiguous.
template <class T, class Iterator = T *>
struct span {
    Iterator data;
    std::size_t size;

    T &operator[](std::size_t index) const { return *(data + static_cast<typename std::iterator_traits<Iterator>::difference_type>(index)); }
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

// Proxies, such as those of std::vector<bool>, have no elements to find keys in.
template <class Iterator, class = void>
inline constexpr bool is_random_access = false;
template <class Iterator>
inline constexpr bool is_random_access<Iterator, std::enable_if_t<std::is_base_of_v<std::random_access_iterator_tag, typename Iterator::iterator_category>>> =
    std::is_lvalue_reference_v<decltype(*std::declval<Iterator &>())>;

template <class Iterator>
inline constexpr bool is_iterator = is_contiguous<Iterator> || is_random_access<Iterator>;

template <class Range, class = void>
inline constexpr bool has_random_access = false;
template <class Range>
inline constexpr bool has_random_access<Range, std::void_t<decltype(std::declval<Range &>().begin())>> = is_iterator<decltype(std::declval<Range &>().begin())>;

// Whether a call starts with two iterators. A built-in array may stand for the first, as in sort(a, a + n).
template <class First, class... Rest>
inline constexpr bool has_iterators = false;
template <class First, class Second, class... Rest>
inline constexpr bool has_iterators<First, Second, Rest...> =
    std::is_same_v<std::decay_t<First>, std::decay_t<Second>> && is_iterator<std::decay_t<First>>;

template <class Iterator>
auto span_of(Iterator first, Iterator last) {
    using T = std::remove_reference_t<decltype(*first)>;
    if (last < first) detail::throw_on_error(APSORT_ERR_RANGE, "apsort: the iterators are out of order");
    const auto size = static_cast<std::size_t>(last - first);
    if constexpr (is_contiguous<Iterator>) {
        return span<T>{size == 0 ? nullptr : std::addressof(*first), size};
    } else {
        return span<T, Iterator>{first, size};
    }
}

template <class Range>
auto elements_of(Range &range) {
    if constexpr (is_range<Range>) {
        return detail::span_of(range);
    } else {
        return detail::span_of(range.begin(), range.end());
    }
}

// What the {} of sort(rows, {}, &Row::id) makes.
struct rising {};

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

// A key that is read as strcmp reads it. The call is only there to tell its type.
template <class Key>
struct c_string_key {
    Key key;

    template <class T>
    c_text<key_of<T, Key>> operator()(T &) const;
};

template <class Key>
inline constexpr bool is_c_string = false;
template <class Key>
inline constexpr bool is_c_string<c_string_key<Key>> = true;

// A function whose results hold strings, which have to outlive the sort.
template <class Value, class Key>
struct keeping_key {
    Key &key;
    std::vector<Value> kept;

    template <class T>
    const Value &operator()(T &element) {
        return kept.emplace_back(std::invoke(key, element));
    }
};

// The key, made to keep its results for `count` elements if it has to.
template <class T, class Key>
decltype(auto) kept_for([[maybe_unused]] std::size_t count, ordered<Key> &it) {
    using Result = std::invoke_result_t<Key &, T &>;
    if constexpr (!std::is_reference_v<Result> && (fields_of<Result>::traits & owns_text) != 0) {
        ordered<keeping_key<key_of<T, Key>, Key>> keeping{{it.key, {}}, it.flags};
        keeping.key.kept.reserve(count);
        return keeping;
    } else {
        return (it);
    }
}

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

template <class T, class Key>
inline constexpr bool is_inside<T, c_string_key<Key>> = is_inside<T, Key>;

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
    if constexpr (is_c_string<Key>) {
        auto see_text = [&](field each) { each.type = fields<Value>::is_pointer ? APSORT_KEY_CSTRING : APSORT_KEY_CHARS, see(each); };
        detail::visit_key(key.key, element, see_text);
    } else if constexpr (std::is_member_object_pointer_v<Key> && fields<Value>::is_inside) {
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

// A condition that names its types, so that the compiler's report of it does too.
template <class... Types>
inline constexpr bool is_usable = false;

template <class T, class Key>
constexpr bool is_valid_key() {
    if constexpr (std::is_invocable_v<Key &, T &>) {
        using Value = key_of<T, Key>;
        if constexpr (!std::is_same_v<Key, itself> && (std::is_same_v<Value, char *> || std::is_same_v<Value, const char *>)) {
            static_assert(is_usable<Value>, "apsort: a key must be marked as text if it is a char *, as in apsort::sort(rows, apsort::c_string(&Row::name))");
        } else if constexpr (fields<Value>::count > 0) {
            return true;
        } else if constexpr (is_c_string<Key>) {
            static_assert(is_usable<Value>, "apsort: c_string takes a const char * or a char[N]; pass a std::string as it is");
        } else {
            static_assert(is_usable<Value>, "apsort: a key must be an integer, enum, float, double, pointer, std::chrono time, std::string, std::string_view or char[N], or a pair, tuple, array or optional of those; for records, name the key as in apsort::sort(rows, &Row::id)");
        }
    } else if constexpr (std::is_member_pointer_v<Key>) {
        static_assert(is_usable<Key, T>, "apsort: the key must be a member of the range's elements");
    } else if constexpr (std::is_invocable_v<Key &, T &, T &>) {
        static_assert(is_usable<Key, T>, "apsort: a comparator of two arguments cannot be used; pass the key instead, as in apsort::sort(rows, &Row::id) or apsort::sort(rows, [](const Row &row) { return row.x + row.y; })");
    } else {
        static_assert(is_usable<Key, T>, "apsort: this cannot be called with an element; pass the key as a member, or as a function of one element such as [](const Row &row) { return row.id; }");
    }
    return false;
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
    constexpr bool is_valid = is_range<Range> || has_random_access<Range>;
    static_assert(is_valid, "apsort: a range must have random access to its elements, as a std::vector, std::deque, std::span or built-in array has, or be two iterators into one");
    return is_valid;
}

}  // namespace apsort::detail

#endif
