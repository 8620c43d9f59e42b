// Draws the cells and their keys, and times the contestants.

#include "matrix.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace {

// Fewest rows in all of a cell's inputs together. Their branches are too many for a predictor to learn,
// and the rows still fit the cache.
constexpr size_t BATCH_ROWS = 32768;
// A cell gets MAX_ROUNDS, or stops after MIN_ROUNDS once it has had ROUNDS_TIME, which keeps 1,000 cells
// under a minute. After LONG_TIME two rounds do: an interruption hardly counts in calls that long.
constexpr size_t MIN_ROUNDS = 4, MAX_ROUNDS = 9;
constexpr std::chrono::milliseconds ROUNDS_TIME(25), LONG_TIME(100);
// Most draws for each cell that is asked for, so that a filter which matches nothing ends the run.
constexpr size_t DRAWS_PER_CELL = 2000;

const char *const USAGE = R"(Options, and then any filters: a cell runs if its name contains every one.
  --suite=NAME     c or compare; only for the C program
  --library=PATH   the shared library; only for the C program
  --baseline=PATH  a second library to run beside it; only for the C program
  --seed=N         default 1
  --cells=N        default 1000
  --min-rows=N     default 2
  --max-rows=N     default 30000 for C, 1000000 for C++
  --worst=N        how many of the worst cells to print; default 20
  --csv=PATH       default build/bench/call-sites-SUITE.csv
A name is like /first_k/struct2/shuffled/wide/n=250/k=10/.)";

// SplitMix64. The distributions of <random> differ between standard libraries, and a seed's cells may not.
struct Random {
    uint64_t state;

    uint64_t next() { return mix(state += 0x9E3779B97F4A7C15); }
    size_t below(size_t limit) { return next() % limit; }
    // From low to high inclusive, even in the logarithm.
    size_t log_uniform(size_t low, size_t high) {
        const double value = low * std::pow((high + 1.0) / low, std::ldexp(next() >> 11, -53));
        return std::min(high, size_t(value));
    }
};

Cell draw_cell(const Suite &suite, const Settings &settings, Random &random) {
    Cell cell{};
    cell.operation = suite.operations[random.below(suite.operations.size())];
    cell.element = suite.elements[random.below(suite.elements.size())].name;
    cell.order = Order(random.below(size_t(Order::runs) + 1));
    cell.range = Range(random.below(size_t(Range::wide) + 1));
    cell.length = random.log_uniform(settings.min_rows, settings.max_rows ? settings.max_rows : suite.default_max_rows);
    if (cell.operation == Operation::median) cell.k = cell.length / 2;
    if (cell.operation == Operation::first_k) {
        // Most programs want a handful of rows, and some want a share of them.
        const size_t half = std::max<size_t>(1, cell.length / 2);
        cell.k = random.log_uniform(1, random.below(4) ? std::min<size_t>(12, half) : half);
    }
    cell.seed = random.next();
    return cell;
}

// Puts one input's random keys into the given order.
void arrange(Order order, uint64_t *keys, size_t length, Random &random) {
    switch (order) {
    case Order::shuffled: return;
    case Order::few_values: {
        const std::vector<uint64_t> values(keys, keys + std::min(std::max<size_t>(2, length / 2), random.log_uniform(2, 16)));
        std::generate_n(keys, length, [&] { return values[random.below(values.size())]; });
        return;
    }
    case Order::sorted: return std::sort(keys, keys + length);
    case Order::reversed: std::sort(keys, keys + length); return std::reverse(keys, keys + length);
    case Order::appended: {
        const size_t most = std::max({size_t(1), std::min<size_t>(4, length / 8), length / 100});
        return std::sort(keys, keys + length - random.log_uniform(1, most));
    }
    case Order::runs: {
        const size_t runs = random.log_uniform(2, std::clamp<size_t>(length / 4, 2, 8));
        for (size_t run = 0; run < runs; run++) std::sort(keys + length * run / runs, keys + length * (run + 1) / runs);
    }
    }
}

// Each contestant's best time for a call. They take turns, and each round another one starts.
std::vector<double> race(const Suite &suite, Batch &batch) {
    using Clock = std::chrono::steady_clock;
    std::vector<double> best(suite.contestants.size(), INFINITY);
    Clock::duration spent{};
    for (size_t round = 0; round < (spent < ROUNDS_TIME ? MAX_ROUNDS : spent < LONG_TIME ? MIN_ROUNDS : 2); round++) {
        for (size_t turn = 0; turn < best.size(); turn++) {
            const size_t contestant = (round + turn) % best.size();
            batch.restore();
            const auto start = Clock::now();
            batch.run(contestant);
            const auto time = Clock::now() - start;
            spent += time;
            best[contestant] = std::min(best[contestant], std::chrono::duration<double, std::nano>(time).count() / batch.inputs);
            if (round == 0 && !is_right(batch)) fail("wrong result from " + suite.contestants[contestant] + " in " + name(batch.cell));
        }
    }
    return best;
}

uint64_t parse_number(const std::string &text) {
    if (text.empty() || text.find_first_not_of("0123456789") != std::string::npos) fail("not a number: " + text);
    return std::strtoull(text.c_str(), nullptr, 10);
}

}  // namespace

const char *name(Operation operation) {
    static const char *const names[] = {"sort", "stable_sort", "median", "first_k", "argsort", "stable_argsort", "unique"};
    return names[size_t(operation)];
}

const char *name(Order order) {
    static const char *const names[] = {"shuffled", "few_values", "sorted", "reversed", "appended", "runs"};
    return names[size_t(order)];
}

const char *name(Range range) {
    static const char *const names[] = {"dense", "narrow", "wide"};
    return names[size_t(range)];
}

std::string name(const Cell &cell) {
    std::string text = std::string("/") + name(cell.operation) + "/" + cell.element + "/" + name(cell.order) + "/" + name(cell.range);
    text += "/n=" + std::to_string(cell.length) + "/";
    return cell.operation == Operation::first_k ? text + "k=" + std::to_string(cell.k) + "/" : text;
}

std::vector<Operation> all_operations() {
    std::vector<Operation> operations{Operation::argsort, Operation::stable_argsort};
    for (const Operation operation : {Operation::sort, Operation::stable_sort, Operation::median, Operation::first_k, Operation::unique}) {
        operations.insert(operations.end(), 2, operation);
    }
    return operations;
}

Keys draw_keys(const Cell &cell) {
    Random random{cell.seed};
    const unsigned bits = cell.range == Range::wide ? 64 : cell.range == Range::narrow ? 24 : unsigned(std::log2(cell.length)) + 1;
    const size_t inputs = (BATCH_ROWS + cell.length - 1) / cell.length;
    std::vector<uint64_t> values(inputs * cell.length);
    for (uint64_t &value : values) value = random.next() >> (64 - bits);
    for (size_t input = 0; input < inputs; input++) arrange(cell.order, &values[input * cell.length], cell.length, random);
    return {std::move(values), bits};
}

Settings parse_settings(int argc, char **argv) {
    Settings settings;
    for (const std::string &argument : std::vector<std::string>(argv + 1, argv + argc)) {
        const size_t equals = argument.find('=');
        const std::string option = argument.substr(0, equals), value = argument.substr(equals + 1);
        if (argument.rfind("--", 0) != 0) settings.filters.push_back(argument);
        else if (option == "--suite") settings.suite = value;
        else if (option == "--library") settings.library = value;
        else if (option == "--baseline") settings.baseline = value;
        else if (option == "--csv") settings.csv = value;
        else if (option == "--seed") settings.seed = parse_number(value);
        else if (option == "--cells") settings.cells = parse_number(value);
        else if (option == "--min-rows") settings.min_rows = parse_number(value);
        else if (option == "--max-rows") settings.max_rows = parse_number(value);
        else if (option == "--worst") settings.worst = parse_number(value);
        else fail(USAGE);
    }
    return settings;
}

int run_suite(const Suite &suite, const Settings &settings) {
    if (settings.min_rows < 2 || settings.min_rows > (settings.max_rows ? settings.max_rows : suite.default_max_rows)) {
        fail("--min-rows has to be from 2 to --max-rows");
    }
    Random random{mix(settings.seed)};
    std::vector<Result> results;
    for (size_t draw = 0; results.size() < settings.cells && draw < DRAWS_PER_CELL * settings.cells; draw++) {
        const Cell cell = draw_cell(suite, settings, random);
        const std::string text = name(cell);
        const auto matches = [&](const std::string &filter) { return text.find(filter) != std::string::npos; };
        if (!std::all_of(settings.filters.begin(), settings.filters.end(), matches)) continue;
        const auto element = std::find_if(suite.elements.begin(), suite.elements.end(), [&](const Element &it) { return it.name == cell.element; });
        results.push_back({cell, race(suite, *element->make_batch(cell))});
    }
    if (results.empty()) std::printf("%s: no cell matches\n", suite.name.c_str());
    else report(suite, settings, results);
    return EXIT_SUCCESS;
}

void fail(const std::string &message) {
    std::fprintf(stderr, "%s\n", message.c_str());
    std::exit(EXIT_FAILURE);
}
