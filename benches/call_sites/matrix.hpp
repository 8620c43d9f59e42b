// The call-site matrix: operation x element x order x range of keys x length. A suite draws cells from
// it by a seed, and races apsort in each against the standard call that it replaces.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

enum class Operation { sort, stable_sort, median, first_k, argsort, stable_argsort, unique };
enum class Order { shuffled, few_values, sorted, reversed, appended, runs };
// Dense keys span up to twice their number, narrow ones 24 bits, and wide ones all of their type.
enum class Range { dense, narrow, wide };

inline bool is_stable(Operation operation) { return operation == Operation::stable_sort || operation == Operation::stable_argsort; }
inline bool is_argsort(Operation operation) { return operation == Operation::argsort || operation == Operation::stable_argsort; }

struct Cell {
    Operation operation;
    std::string element;
    Order order;
    Range range;
    size_t length;
    // The position of the median, or how many of the first rows are wanted.
    size_t k;
    uint64_t seed;
};

const char *name(Operation operation);
const char *name(Order order);
const char *name(Range range);
// For example "/first_k/struct2/shuffled/wide/n=250/k=10/".
std::string name(const Cell &cell);

// Scrambles bits, one to one: the finaliser of SplitMix64.
inline uint64_t mix(uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
}

// The keys of all of a cell's inputs, one input after another. Each is below 2^bits.
struct Keys {
    std::vector<uint64_t> values;
    unsigned bits;
};

Keys draw_keys(const Cell &cell);

// A cell's inputs as rows of some type, a working copy of them, and the calls that race on that copy.
class Batch {
public:
    Batch(const Cell &cell, size_t rows)
        : cell(cell), inputs(rows / cell.length), indices(is_argsort(cell.operation) ? rows : 0), unique_counts(inputs) {}
    virtual ~Batch() = default;

    // Makes the working copy equal to the inputs again.
    virtual void restore() = 0;
    // Makes one call on each input. Contestant 0 is the standard call, 1 is apsort and 2 its baseline.
    virtual void run(size_t contestant) = 0;

    // Rows are numbered through all inputs.
    virtual const void *original(size_t row) const = 0;
    virtual const void *working(size_t row) const = 0;
    virtual int compare(const void *a, const void *b) const = 0;
    // Tells rows apart as far as anything can. Among equal keys, it never falls in input order.
    virtual uint64_t identity(const void *row) const = 0;

    const Cell cell;
    const size_t inputs;
    // What an argsort or a unique returns, for each input.
    std::vector<size_t> indices, unique_counts;
};

// Whether the working copy and the outputs are what the cell's operation has to leave.
bool is_right(const Batch &batch);

struct Element {
    std::string name;
    std::function<std::unique_ptr<Batch>(const Cell &)> make_batch;
};

struct Suite {
    std::string name;
    std::vector<std::string> contestants;
    // Drawn evenly; an operation that is listed twice is drawn twice as often.
    std::vector<Operation> operations;
    std::vector<Element> elements;
    size_t default_max_rows;
};

// Six operations with equal shares, of which the argsort's is half stable.
std::vector<Operation> all_operations();

struct Settings {
    std::string suite, library, baseline, csv;
    uint64_t seed = 1;
    size_t cells = 1000, min_rows = 2, max_rows = 0, worst = 20;
    std::vector<std::string> filters;
};

// Reads the command line, or prints the usage and exits.
Settings parse_settings(int argc, char **argv);

struct Result {
    Cell cell;
    // Each contestant's best time for one call.
    std::vector<double> nanoseconds;
};

void report(const Suite &suite, const Settings &settings, const std::vector<Result> &results);

// Draws, races, checks and reports. Returns the exit status, which only a wrong result makes a failure.
int run_suite(const Suite &suite, const Settings &settings);

[[noreturn]] void fail(const std::string &message);
