// Part of apsort.hpp: turns the arguments that follow a call's range into its columns, options and order.
//
// A wrong argument makes one compile error, which says what to do. The functions here then return `refused`,
// so that nothing further is compiled and no second error follows.

#ifndef APSORT_ARGUMENTS_HPP
#define APSORT_ARGUMENTS_HPP

#include "operation.hpp"
#include "orders.hpp"
#include "rows.hpp"

namespace apsort::detail {

struct refused {};
template <class T>
inline constexpr bool is_refused = std::is_same_v<T, refused>;

// Always false. As the condition of a static_assert, it has the compiler print the types that are at fault.
template <class... Types>
inline constexpr bool is_usable = false;

// An argument that was left out, or given as {}.
struct omitted {};

template <class Argument>
inline constexpr bool is_options = std::is_convertible_v<Argument &, options>;

// The options among the arguments, combined.
template <class... Argument>
constexpr auto options_in([[maybe_unused]] Argument &...arguments) {
    if constexpr ((is_options<Argument> || ...)) {
        options chosen;
        const auto add = [&]([[maybe_unused]] auto &argument) {
            if constexpr (is_options<decltype(argument)>) detail::combine(chosen, argument);
        };
        (add(arguments), ...);
        return chosen;
    } else {
        return default_options{};
    }
}

// What a standard comparator says: its direction, and the type that it converts its operands to, or void.
template <class Compare>
struct standard_comparator {
    static constexpr bool exists = false;
};
template <class Operand, std::uint32_t flags_>
struct standard_comparator_is {
    static constexpr bool exists = true;
    static constexpr std::uint32_t flags = flags_;
    using operand = Operand;
};
template <class T>
struct standard_comparator<std::less<T>> : standard_comparator_is<T, 0> {};
template <class T>
struct standard_comparator<std::greater<T>> : standard_comparator_is<T, APSORT_DESCENDING> {};
#ifdef __cpp_lib_ranges
template <>
struct standard_comparator<std::ranges::less> : standard_comparator_is<void, 0> {};
template <>
struct standard_comparator<std::ranges::greater> : standard_comparator_is<void, APSORT_DESCENDING> {};
#endif

// Whether a comparator provably gives the order of the keys' `<`, or its reverse. A std::less<T> does not if it
// converts the key, nor if T involves a type of the program's, for which it may have been specialised.
template <class Compare, class Keys>
constexpr bool only_gives_direction() {
    if constexpr (!standard_comparator<Compare>::exists) {
        return false;
    } else {
        using Operand = typename standard_comparator<Compare>::operand;
        return std::is_void_v<Operand> || (Keys::count == 1 && std::is_same_v<bare_t<Operand>, typename Keys::value_t> && !Keys::shape.has(program_defined));
    }
}

// Whether a function compares two operands. One that also takes a single operand, as the result of std::bind
// may, is a comparator only if it returns bool.
template <class Function, class Operand>
constexpr bool is_comparator() {
    if constexpr (std::is_member_object_pointer_v<Function>) {
        return false;
    } else if constexpr (!std::is_invocable_v<Function &, Operand, Operand>) {
        return false;
    } else if constexpr (std::is_same_v<std::invoke_result_t<Function &, Operand, Operand>, bool>) {
        return true;
    } else {
        return !std::is_invocable_v<Function &, Operand>;
    }
}

template <class Key>
struct unmarked {
    using type = Key;
    static constexpr std::uint32_t marks = 0;
};
template <class Key, std::uint32_t marks_>
struct unmarked<marked<Key, marks_>> {
    using type = Key;
    static constexpr std::uint32_t marks = marks_;
};

template <class Key>
constexpr decltype(auto) without_marks(Key &&key) {
    if constexpr (std::is_same_v<typename unmarked<bare_t<Key>>::type, bare_t<Key>>) {
        return static_cast<Key &&>(key);
    } else {
        return (static_cast<Key &&>(key).key);
    }
}

// The call's own copy of a function, as the standard algorithms have; or a reference, if it cannot be copied.
template <class Function>
constexpr auto keep(Function &&function) {
#ifdef __cpp_lib_ranges
    if constexpr (std::is_same_v<bare_t<Function>, std::identity>) {
        return identity{};
    } else
#endif
        if constexpr (std::is_constructible_v<std::decay_t<Function>, Function>) {
        return static_cast<Function &&>(function);
    } else {
        return std::ref(function);
    }
}

// Whether an iterator's elements can be rearranged. If not, it makes an error.
template <class Iterator>
constexpr bool is_writable() {
    using T = element_t<Iterator>;
    if constexpr (is_proxy<Iterator>) {
        static_assert(!std::is_scalar_v<reference_t<Iterator>>, "apsort: a range of temporary values cannot be sorted; apsort::argsort only reads");
        return !std::is_scalar_v<reference_t<Iterator>>;
    } else {
        constexpr bool can_move = can_move_out<Iterator> || is_relocatable<std::remove_cv_t<T>>;
        static_assert(!std::is_const_v<T>, "apsort: a const range cannot be sorted; apsort::argsort only reads");
        static_assert(std::is_const_v<T> || can_move, "apsort: these elements cannot be moved; apsort::argsort only reads");
        return !std::is_const_v<T> && can_move;
    }
}

// The start of a range that has to have `count` elements, or an iterator to as many.
template <class Column>
constexpr auto start_of_column(Column &column, std::size_t count) {
    if constexpr (is_range<Column>) {
        const auto elements = detail::span_of(column);
        if (elements.count != count) detail::fail(APSORT_ERR_LAYOUT, "apsort: the ranges differ in length");
        return elements.first;
    } else {
        return detail::span_from(column, count).first;
    }
}

// What some arguments come to. Compare is `omitted` if they hold no comparator.
template <class Keys, class Compare, class Columns>
struct parsed {
    using keys_t = Keys;
    using compare_t = Compare;
    Keys keys;
    Compare compare;
    Columns columns;
};

template <class Keys, class Compare, class Columns>
constexpr parsed<Keys, Compare, Columns> make_parsed(Keys keys, Compare compare, Columns columns) {
    return {std::move(keys), std::move(compare), columns};
}

// What a comparator is applied to: the element, or the one key that follows the comparator.
template <class Reference, class Keys, bool = Keys::count == 1>
struct operand_of {
    using type = Reference;
};
template <class Reference, class Keys>
struct operand_of<Reference, Keys, true> {
    using type = typename Keys::result_t;
};

// Puts a comparator or a key in front of the parsed arguments that follow it.
template <class Reference, class Function, class Later>
constexpr auto add_function(Function &&function, Later later) {
    using Keys = typename Later::keys_t;
    using Kept = decltype(detail::keep(detail::without_marks(static_cast<Function &&>(function))));
    constexpr std::uint32_t marks = unmarked<bare_t<Function>>::marks;
    constexpr bool has_comparator = !std::is_same_v<typename Later::compare_t, omitted>;

    constexpr bool compares = [] {
        if constexpr (standard_comparator<Kept>::exists) return true;
        else return detail::is_comparator<Kept, typename operand_of<Reference, Keys>::type>();
    }();
    if constexpr (compares && (has_comparator || marks != 0)) {
        static_assert(is_usable<Kept>, "apsort: a call takes one comparator, as it is; descending() and the like are for keys");
        return refused{};
    } else if constexpr (compares) {
        return detail::make_parsed(std::move(later.keys), detail::keep(static_cast<Function &&>(function)), later.columns);
    } else if constexpr (!std::is_invocable_v<Kept &, Reference>) {
        static_assert(!std::is_member_pointer_v<Kept>, "apsort: the key must be a member of the range's elements");
        static_assert(std::is_member_pointer_v<Kept> || is_usable<Kept, Reference>, "apsort: this cannot be called with an element or with two; pass a key such as [](const Row &row) { return row.id; }, or a comparator");
        return refused{};
    } else if constexpr (std::is_void_v<std::invoke_result_t<Kept &, Reference>>) {
        static_assert(is_usable<Kept>, "apsort: a key's function must return the key");
        return refused{};
    } else if constexpr (has_comparator && !standard_comparator<typename Later::compare_t>::exists) {
        static_assert(is_usable<Kept>, "apsort: a comparator comes before its projection, as in apsort::sort(rows, compare, &Row::id)");
        return refused{};
    } else {
        key_list<Reference, Kept, marks, Keys> keys{detail::keep(detail::without_marks(static_cast<Function &&>(function))), std::move(later.keys)};
        return detail::make_parsed(std::move(keys), std::move(later.compare), later.columns);
    }
}

// Which arguments may be columns. An iterator may only if the call starts with iterators too.
enum class columns_as { none, ranges, ranges_or_iterators };

template <class Reference, columns_as allowed>
constexpr parsed<no_keys, omitted, no_columns> parse(std::size_t) {
    return {};
}

// Parses from right to left, since what a comparator is applied to depends on the projection after it.
template <class Reference, columns_as allowed, class Argument, class... Rest>
constexpr auto parse(std::size_t count, Argument &&argument, Rest &&...rest) {
    using Type = std::remove_reference_t<Argument>;
    auto later = detail::parse<Reference, allowed>(count, static_cast<Rest &&>(rest)...);
    using Later = decltype(later);
    if constexpr (is_refused<Later>) {
        return later;
    } else if constexpr (std::is_same_v<Type, omitted>) {
        // Before a key, {} is the default comparator of std::ranges.
        if constexpr (Later::keys_t::count > 0 && std::is_same_v<typename Later::compare_t, omitted>) {
            return detail::make_parsed(std::move(later.keys), std::less<>{}, later.columns);
        } else {
            return later;
        }
    } else if constexpr (is_options<Type>) {
        return later;
    } else if constexpr (!is_range<Type> && !is_iterator<bare_t<Type>>) {
        return detail::add_function<Reference>(static_cast<Argument &&>(argument), std::move(later));
    } else if constexpr (allowed == columns_as::none) {
        static_assert(is_usable<Type>, "apsort: only the calls that end in _by_key or _segments, and write, take columns");
        return refused{};
    } else if constexpr (!is_range<Type> && allowed == columns_as::ranges) {
        static_assert(is_usable<Type>, "apsort: pass the keys and their columns all as ranges, or as in apsort::sort_by_key(first, last, values_first)");
        return refused{};
    } else {
        auto first = detail::start_of_column(argument, count);
        if constexpr (detail::is_writable<decltype(first)>()) {
            column_list<decltype(first), decltype(later.columns)> columns{first, later.columns};
            return detail::make_parsed(std::move(later.keys), std::move(later.compare), columns);
        } else {
            return refused{};
        }
    }
}

// Whether each key can be sorted by. If not, it makes an error. `is_standard_form` is for keys that the standard
// algorithms would take as they stand, and so must get what those do.
template <class Keys, bool is_standard_form>
constexpr bool are_valid_keys() {
    if constexpr (Keys::count == 0) {
        return true;
    } else {
        using Value = typename Keys::value_t;
        constexpr key_shape shape = Keys::fields::shape;
        if constexpr (shape.has(unordered)) {
            static_assert(is_usable<Value>, "apsort: this type has no operator<; name the key as in apsort::sort(rows, &Row::id), or pass a comparator");
        } else if constexpr ((Keys::marks & marked_c_string) != 0 && !shape.has(c_text)) {
            static_assert(is_usable<Value>, "apsort: c_string takes a const char * or a char[N]; pass a std::string as it is");
        } else if constexpr ((Keys::marks & marked_bytes) != 0 && (!shape.has(char_array) || (Keys::marks & marked_as_text) != 0)) {
            static_assert(is_usable<Value>, "apsort: bytes takes a char[N], without c_string or fold_case");
        } else if constexpr ((Keys::marks & APSORT_FOLD_CASE) != 0 && shape.has(opaque) && !shape.has(text_pointer | char_array)) {
            static_assert(is_usable<Value>, "apsort: fold_case takes a std::string, std::string_view, const char * or char[N]");
        } else if constexpr (is_char_pointer<Value> && !shape.has(c_text) && !is_standard_form && !std::is_same_v<decltype(Keys::key), identity>) {
            static_assert(is_usable<Value>, "apsort: a key must be marked as text if it is a char *, as in apsort::sort(rows, apsort::c_string(&Row::name))");
        } else {
            return detail::are_valid_keys<decltype(Keys::rest), is_standard_form>();
        }
        return false;
    }
}

// The order flags of a call: those of its options, reversed if `direction` is APSORT_DESCENDING.
template <std::uint32_t direction, class Options>
constexpr auto order_flags_of([[maybe_unused]] const Options &chosen) {
    if constexpr (has_options<Options>) {
        return (chosen.flags & order_flags) ^ direction;
    } else {
        return constant_flags<direction>{};
    }
}

template <class Compare, class Projection, class Flags>
constexpr comparator_order<Compare, Projection, Flags> make_comparator_order(Compare compare, Projection projection, Flags flags) {
    return {std::move(compare), std::move(projection), flags};
}

#define APSORT_TEXT_OR_BYTES_ "apsort: a char[N] may be text or bytes, which differ in what counts as a tie; mark it with apsort::c_string or apsort::bytes"

// The order of a call: by its keys wherever they provably express it, and otherwise by a comparator.
template <class Op, class Reference, class Keys, class Compare, class Options>
constexpr auto make_order([[maybe_unused]] Keys keys, Compare compare, const Options &chosen) {
    constexpr bool has_comparator = !std::is_same_v<Compare, omitted>;
    if constexpr (Keys::count == 0 && has_comparator && !standard_comparator<Compare>::exists) {
        return detail::make_comparator_order(std::move(compare), identity{}, detail::order_flags_of<0>(chosen));
    } else if constexpr (Keys::count == 0) {
        return detail::make_order<Op, Reference>(key_list<Reference, identity, 0, no_keys>{}, std::move(compare), chosen);
    } else {
        constexpr bool is_projection = Keys::count == 1 && Keys::marks == 0;
        constexpr bool is_direction = detail::only_gives_direction<Compare, Keys>();
        constexpr key_shape shape = Keys::shape;
        constexpr bool is_one_opaque = Keys::count == 1 && (Keys::marks & ~APSORT_DESCENDING) == 0 && shape.has(opaque) && !std::is_array_v<typename Keys::value_t>;

        if constexpr (has_comparator && is_projection && (!is_direction || is_one_opaque)) {
            if constexpr (std::is_invocable_v<Compare &, typename Keys::result_t, typename Keys::result_t>) {
                return detail::make_comparator_order(std::move(compare), std::move(keys.key), detail::order_flags_of<0>(chosen));
            } else {
                static_assert(is_usable<Compare, typename Keys::value_t>, "apsort: the comparator cannot compare two of these; name the key as in apsort::sort(rows, &Row::id), or pass another");
                return refused{};
            }
        } else if constexpr (has_comparator && !is_direction) {
            static_assert(is_usable<Compare>, "apsort: with several keys or a marked one, the comparator must be std::less<> or std::greater<>");
            return refused{};
        } else if constexpr (!detail::are_valid_keys<Keys, has_comparator && is_projection>()) {
            return refused{};
        } else if constexpr (shape.unmarked_arrays != 0 && (Op::shows_ties || shape.unmarked_arrays > 1 || !shape.ends_unmarked)) {
            static_assert(is_usable<typename Keys::value_t>, APSORT_TEXT_OR_BYTES_);
            return refused{};
        } else {
            constexpr std::uint32_t direction = standard_comparator<std::conditional_t<has_comparator, Compare, std::less<>>>::flags;
            if (shape.unmarked_arrays > 0 && (chosen.flags & APSORT_STABLE) != 0) detail::fail(APSORT_ERR_OPTION, APSORT_TEXT_OR_BYTES_);
            if (shape.has(unfoldable) && (chosen.flags & APSORT_FOLD_CASE) != 0) detail::fail(APSORT_ERR_OPTION, "apsort: to fold a char * or a char[N], mark it with apsort::fold_case");
            if constexpr (is_one_opaque) {
                return detail::make_comparator_order(std::less<>{}, std::move(keys.key), detail::order_flags_of<direction ^ Keys::marks>(chosen));
            } else {
                const auto flags = detail::order_flags_of<direction>(chosen);
                return key_order<Keys, bare_t<decltype(flags)>>{std::move(keys), flags};
            }
        }
    }
}

#undef APSORT_TEXT_OR_BYTES_

}  // namespace apsort::detail

#endif
