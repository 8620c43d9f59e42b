// Part of apsort.hpp: the order that a call sorts by, as the inlined algorithms use it.
//
// An order has two functions. read(iterator) gets what is needed to compare that element, which stays valid
// until the element moves. less(a, b) compares two such results. An algorithm that keeps what it has read
// therefore calls a key's function only once for an element. There are four kinds of order:
//  - comparator_order calls any comparator;
//  - key_order compares keys field by field, and can also show those fields to the library;
//  - normalised_order compares a key_order's numbers as one long integer, without a branch;
//  - first_field_order normalises only a key_order's first number, and reads the others on a tie.

#ifndef APSORT_ORDERS_HPP
#define APSORT_ORDERS_HPP

#include "key_types.hpp"

namespace apsort::detail {

// The key of a call that names none.
struct identity {
    template <class T>
    constexpr T &&operator()(T &&element) const {
        return static_cast<T &&>(element);
    }
};

// std::invoke, which for a function object costs several instantiations more than a call does.
template <class Function, class... Argument>
APSORT_INLINE_ constexpr decltype(auto) invoke(Function &function, Argument &&...arguments) {
    if constexpr (std::is_member_pointer_v<Function>) {
        return std::invoke(function, static_cast<Argument &&>(arguments)...);
    } else {
        return function(static_cast<Argument &&>(arguments)...);
    }
}

// What an order reads of an element when it cannot keep the keys: where that element is.
template <class Iterator>
using position_t = std::conditional_t<is_proxy<Iterator>, Iterator, element_t<Iterator> *>;

template <class Iterator>
APSORT_INLINE_ constexpr position_t<Iterator> position_of(Iterator at) {
    if constexpr (is_proxy<Iterator> || std::is_pointer_v<Iterator>) {
        return at;
    } else {
        return std::addressof(*at);
    }
}

template <class Order, class Iterator>
APSORT_INLINE_ constexpr bool is_before(Order &order, Iterator a, Iterator b) {
    return order.less(order.read(a), order.read(b));
}

// The order of std::ranges::sort: a comparator, applied to a projection of each element.
template <class Compare, class Projection = identity, class Flags = constant_flags<0>>
struct comparator_order {
    static constexpr bool has_keys = false, is_computed = false;

    Compare compare;
    Projection projection{};
    Flags flags{};

    template <class Iterator>
    APSORT_INLINE_ constexpr position_t<Iterator> read(Iterator at) const {
        return detail::position_of(at);
    }
    template <class Position>
    APSORT_INLINE_ constexpr bool less(Position a, Position b) {
        const bool is_reversed = flags & APSORT_DESCENDING;
        Position x = is_reversed ? b : a, y = is_reversed ? a : b;
        if constexpr (std::is_same_v<Projection, identity>) {
            return static_cast<bool>(detail::invoke(compare, *x, *y));
        } else {
            return static_cast<bool>(detail::invoke(compare, detail::invoke(projection, *x), detail::invoke(projection, *y)));
        }
    }
};

// A key with marks: what apsort::descending and its relatives return.
template <class Key, std::uint32_t marks>
struct marked {
    Key key;
};

template <std::uint32_t more, class Key>
constexpr marked<Key, more> mark(Key key) {
    return {std::move(key)};
}
template <std::uint32_t more, class Key, std::uint32_t marks>
constexpr marked<Key, marks | more> mark(marked<Key, marks> key) {
    return {std::move(key.key)};
}

// The value of one key of one element: its address if it outlives the reading, and otherwise a copy.
template <class Value>
struct value_address {
    const Value *address;
    APSORT_INLINE_ const Value *get() const { return address; }
};
template <class Value>
struct value_copy {
    Value value;
    APSORT_INLINE_ const Value *get() const { return std::addressof(value); }
};

template <class First, class Rest>
struct value_list {
    First first;
    Rest rest;
};

template <class T>
inline constexpr bool is_reference_wrapper = false;
template <class T>
inline constexpr bool is_reference_wrapper<std::reference_wrapper<T>> = true;

// Whether a key is the element itself or one of its own data members.
template <class Key, class T>
inline constexpr bool is_part_of = std::is_same_v<Key, identity>;
template <class Member, class Class, class T>
inline constexpr bool is_part_of<Member Class::*, T> = !std::is_function_v<Member> && (std::is_same_v<Class, T> || std::is_base_of_v<Class, T>);

// The object that holds a data member: the element, or what that refers or points to.
template <class Key, class T>
APSORT_INLINE_ auto &owner_of_member(T &element) {
    if constexpr (is_part_of<Key, bare_t<T>>) {
        return element;
    } else if constexpr (is_reference_wrapper<bare_t<T>>) {
        return element.get();
    } else {
        return *element;
    }
}

// Tells a visitor that a field lies at a fixed offset in its element. It is passed among the order flags.
inline constexpr std::uint32_t lies_in_element = 1u << 31;

// A key's own flags with those of the call. A descending call reverses the direction of each key.
template <std::uint32_t own>
APSORT_INLINE_ constexpr std::uint32_t combined_flags(std::uint32_t call) {
    return (own | call) ^ (own & call & APSORT_DESCENDING);
}
template <std::uint32_t own, std::uint32_t call>
APSORT_INLINE_ constexpr auto combined_flags(constant_flags<call>) {
    return constant_flags<detail::combined_flags<own>(call)>{};
}

// Ends a key_list.
struct no_keys {
    static constexpr std::size_t count = 0, bytes_in_element = 0;
    static constexpr key_shape shape{};
    static constexpr bool is_computed = false, is_in_element = true;

    struct values {};
    template <class Reference>
    APSORT_INLINE_ values read(Reference &&) const {
        return {};
    }
    template <class... Argument>
    APSORT_INLINE_ static bool visit(const Argument &...) {
        return false;
    }
};

// The keys of a call, the most significant first, for elements that an iterator yields as a Reference.
template <class Reference, class Key, std::uint32_t marks_, class Rest>
struct key_list {
    Key key;
    Rest rest;

    using result_t = std::invoke_result_t<Key &, Reference>;
    using value_t = bare_t<result_t>;
    using fields = key_type<value_t, marks_>;
    static constexpr bool has_address = std::is_lvalue_reference_v<Reference> && std::is_lvalue_reference_v<result_t>;
    static constexpr bool is_first_in_element = has_address && is_part_of<Key, bare_t<Reference>> && !fields::shape.has(detached);

    static constexpr std::uint32_t marks = marks_;
    static constexpr std::size_t count = 1 + Rest::count;
    static constexpr key_shape shape = fields::shape + Rest::shape;
    // Whether reading runs a function of the program's, which should then run only once for an element.
    static constexpr bool is_computed = Rest::is_computed || !has_address || !(std::is_same_v<Key, identity> || std::is_member_object_pointer_v<Key>);
    // Whether all fields lie at fixed offsets in the element, and the bytes of those that do.
    static constexpr bool is_in_element = is_first_in_element && Rest::is_in_element;
    static constexpr std::size_t bytes_in_element = (is_first_in_element ? fields::shape.bytes : 0) + Rest::bytes_in_element;

    using values = value_list<std::conditional_t<has_address, value_address<value_t>, value_copy<value_t>>, typename Rest::values>;

    APSORT_INLINE_ values read(Reference &&element) {
        if constexpr (!has_address) {
            return {{detail::invoke(key, static_cast<Reference &&>(element))}, rest.read(static_cast<Reference &&>(element))};
        } else if constexpr (std::is_member_object_pointer_v<Key> && !fields::shape.has(opaque)) {
            // No reference is bound to the member, which in a packed struct may be misaligned.
            return {{const_cast<const value_t *>(&(detail::owner_of_member<Key>(element).*key))}, rest.read(element)};
        } else {
            return {{const_cast<const value_t *>(std::addressof(detail::invoke(key, element)))}, rest.read(element)};
        }
    }

    // Visits the fields of one or two elements' keys.
    template <class Visitor, class Flags, class... Values>
    APSORT_INLINE_ static bool visit(Visitor &visitor, Flags call, const Values &...read) {
        constexpr std::uint32_t own = (marks & order_flags) | (is_first_in_element ? lies_in_element : 0);
        return fields::visit(visitor, detail::combined_flags<own>(call), read.first.get()...) || Rest::visit(visitor, call, read.rest...);
    }
};

// A visitor that stops at the first field in which two keys differ.
struct field_comparer {
    bool is_less = false;

    template <class Field, class Flags>
    APSORT_INLINE_ bool operator()(Field, Flags flags, const void *a, const void *b) {
        return Field::differ(flags, a, b, is_less);
    }
};

// Lexicographic order by the keys of a key_list. `flags` are the order flags of the whole call.
template <class Keys, class Flags>
struct key_order {
    using keys_t = Keys;
    using values = typename Keys::values;
    static constexpr key_shape shape = Keys::shape;
    // Whether the library can sort by these keys. If not, they are read anew for each comparison, as std::ranges does.
    static constexpr bool has_keys = !shape.has(opaque) && shape.fields > 0;
    static constexpr bool is_computed = has_keys && Keys::is_computed;

    Keys keys;
    Flags flags;

    template <class Iterator>
    APSORT_INLINE_ auto read(Iterator at) {
        if constexpr (has_keys) {
            return keys.read(*at);
        } else {
            return detail::position_of(at);
        }
    }
    template <class Read>
    APSORT_INLINE_ bool less(const Read &a, const Read &b) {
        field_comparer comparer;
        if constexpr (has_keys) {
            Keys::visit(comparer, flags, a, b);
        } else {
            Read x = a, y = b;
            Keys::visit(comparer, flags, keys.read(*x), keys.read(*y));
        }
        return comparer.is_less;
    }
    template <class Visitor>
    APSORT_INLINE_ void visit(Visitor &visitor, const values &read) const {
        Keys::visit(visitor, flags, read);
    }
};

// The normalised keys of several number fields, joined into one unsigned integer. Word 0 is the least significant.
template <std::size_t length>
struct normalised_key {
    std::uint64_t words[length];

    // As a visitor, it shifts itself left and takes the field into its lowest bits.
    template <class Field, class Flags>
    APSORT_INLINE_ bool operator()(Field, Flags flags, const void *address) {
        const auto bits = Field::normalised(address, flags);
        if constexpr (Field::size == 16) append<64>(static_cast<std::uint64_t>(bits >> 64), std::make_index_sequence<length - 1>{});
        append<Field::size < 8 ? 8 * Field::size : 64>(static_cast<std::uint64_t>(bits), std::make_index_sequence<length - 1>{});
        return false;
    }

    // Whether the words up to `top` are less than those of `other`.
    template <std::size_t top = length - 1>
    APSORT_INLINE_ bool is_below(const normalised_key &other) const {
        if constexpr (top == 0) {
            return words[0] < other.words[0];
#ifdef __SIZEOF_INT128__
        } else if constexpr (top == 1) {
            return (__uint128_t{words[1]} << 64 | words[0]) < (__uint128_t{other.words[1]} << 64 | other.words[0]);
#endif
        } else {
            const bool is_rest_below = is_below<top - 1>(other);
            return (words[top] < other.words[top]) | ((words[top] == other.words[top]) & is_rest_below);
        }
    }

  private:
    // `high` shifted left by 8 to 64 bits, with `low` in the gap.
    template <unsigned width>
    APSORT_INLINE_ static std::uint64_t shifted(std::uint64_t high, std::uint64_t low) {
        return high << (width - 1) << 1 | low;
    }
    template <unsigned width, std::size_t... i>
    APSORT_INLINE_ void append(std::uint64_t bits, std::index_sequence<i...>) {
        ((words[length - 1 - i] = shifted<width>(words[length - 1 - i], words[length - 2 - i] >> (64 - width))), ...);
        words[0] = shifted<width>(words[0], bits);
    }
};

template <class Order>
struct normalised_order {
    static constexpr bool is_computed = Order::is_computed;
    using key = normalised_key<(Order::shape.bytes + 7) / 8>;

    Order &order;

    template <class Iterator>
    APSORT_INLINE_ key read(Iterator at) const {
        key result{};
        order.visit(result, order.read(at));
        return result;
    }
    APSORT_INLINE_ static bool less(const key &a, const key &b) { return a.is_below(b); }
};

// Most bytes of numbers that are normalised, so that the keys of a short sort fit on the stack.
inline constexpr std::size_t max_normalised_bytes = 32;

template <class Order>
constexpr bool can_normalise() {
    if constexpr (Order::has_keys) {
        return !Order::shape.has(text_pointer | char_array) && Order::shape.bytes <= max_normalised_bytes;
    } else {
        return false;
    }
}

// Whether keys that lie close together, so that any field may decide, are compared as normalised keys. Beyond two
// words that costs more than the mispredicted branches do, and serves only to have a copy of a computed key.
template <class Order>
constexpr bool is_branchless() {
    if constexpr (detail::can_normalise<Order>()) {
        return Order::shape.bytes <= 16 || Order::is_computed;
    } else {
        return false;
    }
}

// The order to use on neighbours, and in a short sort.
template <class Order>
APSORT_INLINE_ decltype(auto) among_neighbours(Order &order) {
    if constexpr (detail::is_branchless<Order>()) {
        return normalised_order<Order>{order};
    } else {
        return (order);
    }
}

// A visitor that stops at the first field, a number of up to 64 bits, and keeps its normalised key.
struct first_field_reader {
    std::uint64_t bits = 0;

    template <class Field, class Flags>
    APSORT_INLINE_ bool operator()(Field, Flags flags, const void *address) {
        bits = static_cast<std::uint64_t>(Field::normalised(address, flags));
        return true;
    }
};

template <class Order>
struct first_field_order {
    template <class Position>
    struct key {
        std::uint64_t first_field;
        Position position;
    };

    Order &order;

    template <class Iterator>
    APSORT_INLINE_ key<position_t<Iterator>> read(Iterator at) const {
        first_field_reader reader;
        order.visit(reader, order.read(at));
        return {reader.bits, detail::position_of(at)};
    }
    template <class Position>
    APSORT_INLINE_ bool less(const key<Position> &a, const key<Position> &b) const {
        return APSORT_UNLIKELY_(a.first_field == b.first_field) ? detail::is_before(order, a.position, b.position) : a.first_field < b.first_field;
    }
};

// The order to use against a pivot or a threshold, where the first field decides nearly every comparison, so that
// it would be wasted work to normalise further ones. A computed key cannot be read again on a tie.
template <class Order>
APSORT_INLINE_ decltype(auto) against_pivot(Order &order) {
    if constexpr (!detail::can_normalise<Order>()) {
        return (order);
    } else if constexpr (Order::shape.fields == 1 || Order::is_computed || Order::shape.first_type == APSORT_KEY_U128 || Order::shape.first_type == APSORT_KEY_I128) {
        return normalised_order<Order>{order};
    } else {
        return first_field_order<Order>{order};
    }
}

template <class Order, class Iterator>
using read_t = decltype(std::declval<Order &>().read(std::declval<Iterator>()));

}  // namespace apsort::detail

#endif
