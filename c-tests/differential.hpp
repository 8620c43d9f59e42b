// What the C++ tests share: holds the calls of apsort.hpp to the result of std::stable_sort.

#ifndef DIFFERENTIAL_HPP
#define DIFFERENTIAL_HPP

#include <algorithm>
#include <apsort.hpp>
#include <functional>
#include <numeric>
#include <string>
#include <vector>

#include "check.h"

inline std::size_t below(std::size_t limit) { return static_cast<std::size_t>(random_bits() % limit); }

// From -3 to 3.
inline int few() { return static_cast<int>(below(7)) - 3; }

// Both zeros are common.
inline double real() { return few() * (few() < 0 ? -0.5 : 0.5); }

// Short enough to lie inside a std::string or not, with many ties and shared prefixes.
inline std::string any_text() {
    std::string text(below(3) == 0 ? 20 : 0, 'p');
    for (std::size_t length = below(5); length > 0; length--) text += "aAbZ_\xE9"[below(6)];
    return text;
}

using Numbers = std::vector<std::size_t>;

// An input, as the numbers of some values, and what the calls have to make of it. Nothing here is a template,
// so that each further kind of element costs little to compile.
struct Input {
    std::function<bool(std::size_t, std::size_t)> less;
    Numbers numbers, sorted;
    std::size_t k;

    bool ties(std::size_t a, std::size_t b) const { return !less(a, b) && !less(b, a); }

    // Whether `result` has lost nothing, and its places from `begin` to `end` are those of the sort: exactly, or up to ties.
    bool is_right(Numbers result, std::size_t begin, std::size_t end, bool is_exact) const {
        for (std::size_t place = 0; place < result.size(); place++) {
            if (place < begin ? less(sorted[begin], result[place]) : place >= end ? end > 0 && less(result[place], sorted[end - 1])
                : is_exact    ? result[place] != sorted[place]                    : !ties(result[place], sorted[place])) {
                return false;
            }
        }
        Numbers all = numbers;
        std::sort(all.begin(), all.end());
        std::sort(result.begin(), result.end());
        return result == all;
    }

    // The places in `sorted` at which a new key starts.
    Numbers group_starts() const {
        Numbers starts;
        for (std::size_t place = 0; place < sorted.size(); place++) {
            if (place == 0 || less(sorted[place - 1], sorted[place])) starts.push_back(place);
        }
        return starts;
    }

    Numbers at(const Numbers &indices) const {
        Numbers result;
        for (const std::size_t index : indices) result.push_back(numbers.at(index));
        return result;
    }
};

// The number of values that for_each_input draws from.
inline constexpr std::size_t value_count = 1100;

// Calls `test` on inputs that are shuffled, sorted, reversed, and sorted but for their last three, with lengths on
// both sides of the header's thresholds.
inline void for_each_input(const std::function<bool(std::size_t, std::size_t)> &less, const std::function<void(const Input &)> &test) {
    for (const std::size_t count : Numbers{0, 1, 2, 3, 5, 8, 9, 16, 17, 21, 29, 41, 64, 65, 257, value_count}) {
        for (int pattern = 0; pattern < 4; pattern++) {
            Input input{less, Numbers(count), {}, below(1 + count / (pattern % 2 == 0 ? 17 : 1))};
            std::iota(input.numbers.begin(), input.numbers.end(), below(value_count - count + 1));
            if (pattern > 0) std::stable_sort(input.numbers.begin(), input.numbers.end() - (pattern == 3 && count > 3 ? 3 : 0), less);
            if (pattern == 2) std::reverse(input.numbers.begin(), input.numbers.end());
            input.sorted = input.numbers;
            std::stable_sort(input.sorted.begin(), input.sorted.end(), less);
            test(input);
        }
    }
}

// Which calls check_calls makes. Each costs time to compile, so not every kind of element gets all.
enum Calls : unsigned { stable_sort_only = 0, standard_calls = 1, other_calls = 2, all_calls = 3 };

// Checks that the calls with these arguments give the order of `less`. make(id) returns an element, whose `id`
// tells it from all others, and which is the same each time.
template <unsigned calls, template <class...> class Container = std::vector, class Make, class Less, class... Argument>
void check_calls(Make make, Less less, Argument... arguments) {
    using T = decltype(make(0));
    Container<T> values, rows;
    for (std::size_t id = 0; id < value_count; id++) values.push_back(make(id));
    for_each_input([&](std::size_t a, std::size_t b) { return less(values[a], values[b]); }, [&](const Input &input) {
        const std::size_t count = input.numbers.size(), k = input.k;
        const auto refilled = [&]() -> Container<T> & {
            rows.clear();
            for (const std::size_t id : input.numbers) rows.push_back(make(id));
            return rows;
        };
        const auto ids = [&] {
            Numbers result;
            for (const T &row : rows) result.push_back(row.id);
            return result;
        };
        apsort::stable_sort(refilled(), arguments...);
        CHECK(input.is_right(ids(), 0, count, true));
        if constexpr ((calls & standard_calls) != 0) {
            refilled(), apsort::sort(rows.begin(), rows.end(), arguments...);
            CHECK(input.is_right(ids(), 0, count, false));
            refilled(), apsort::partial_sort(rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(k), rows.end(), arguments...);
            CHECK(input.is_right(ids(), 0, k, false));
            refilled(), apsort::nth_element(rows, rows.begin() + static_cast<std::ptrdiff_t>(k), arguments...);
            CHECK(k == count ? ids() == input.numbers : input.is_right(ids(), k, k + 1, false));
        }
        if constexpr ((calls & other_calls) != 0) {
            const auto stable = apsort::options().stable();
            apsort::partial_sort(refilled(), k, arguments..., stable);
            CHECK(input.is_right(ids(), 0, k, true));
            CHECK(input.at(apsort::stable_argsort(refilled(), arguments...)) == input.sorted);
            CHECK(input.at(apsort::partial_argsort(rows, k, arguments..., stable)) == Numbers(input.sorted.data(), input.sorted.data() + k));

            Numbers starts = input.group_starts();
            const auto groups = apsort::argsort_groups(rows, arguments...);
            CHECK(apsort::unique(rows, arguments...) == starts.size() && input.is_right(ids(), 0, 0, false));
            for (std::size_t group = 0; group < starts.size(); group++) CHECK(input.ties(rows[group].id, input.sorted[starts[group]]));
            starts.push_back(count);
            CHECK(input.at(groups.indices) == input.sorted && groups.offsets == starts);
        }
    });
}

// A function for check_calls whose elements are copies of what `draw` has returned.
template <class Draw>
auto copies_of(Draw draw) {
    std::vector<decltype(draw(0))> values;
    for (std::size_t id = 0; id < value_count; id++) values.push_back(draw(id));
    return [values](std::size_t id) { return values[id]; };
}

#define LESS(expression) [](const auto &a, const auto &b) { return expression; }

#endif
