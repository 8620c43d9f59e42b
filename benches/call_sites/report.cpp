// Prints a suite's means and worst cells, and writes every cell to a CSV file. A ratio is the standard
// call's time over a contestant's.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <map>

#include "matrix.hpp"

namespace {

// A cell loses if its ratio is below LOSING_RATIO and it is also LOSING_NANOSECONDS a call behind.
// Smaller differences are within the noise, or the cost of a call into a library.
constexpr double LOSING_RATIO = 0.8, LOSING_NANOSECONDS = 15;

using Results = std::vector<const Result *>;
// A group's place in its table, and its name.
using Group = std::pair<size_t, std::string>;

double ratio(const Result &result, size_t contestant) { return result.nanoseconds[0] / result.nanoseconds[contestant]; }

bool loses(const Result &result, size_t contestant) {
    return ratio(result, contestant) < LOSING_RATIO && result.nanoseconds[contestant] - result.nanoseconds[0] >= LOSING_NANOSECONDS;
}

Group length_band(const Cell &cell) {
    size_t low = 2;
    for (const size_t high : {5, 12, 33, 100, 1000, 10'000, 100'000}) {
        if (cell.length < high) return {low, std::to_string(low) + " to " + std::to_string(high - 1)};
        low = high;
    }
    return {low, "from " + std::to_string(low)};
}

void print_heading(const Suite &suite, const char *title) {
    std::printf("\n%-26s %5s", title, "cells");
    for (size_t contestant = 1; contestant < suite.contestants.size(); contestant++) {
        std::printf("  %14s %6s %6s", (suite.contestants[contestant] + " mean").c_str(), "lose", "worst");
    }
    std::printf("\n");
}

// One line: the geometric mean, the share of cells that lose and the least ratio.
void print_summary(const std::string &label, const Results &results) {
    if (results.empty()) return;
    std::printf("  %-24s %5zu", label.c_str(), results.size());
    for (size_t contestant = 1; contestant < results[0]->nanoseconds.size(); contestant++) {
        double logarithms = 0, losses = 0, worst = INFINITY;
        for (const Result *result : results) {
            logarithms += std::log(ratio(*result, contestant));
            losses += loses(*result, contestant);
            worst = std::min(worst, ratio(*result, contestant));
        }
        std::printf("  %14.2f %5.1f%% %6.2f", std::exp(logarithms / results.size()), 100 * losses / results.size(), worst);
    }
    std::printf("\n");
}

void print_groups(const Suite &suite, const char *title, const Results &results, Group (*group_of)(const Cell &)) {
    std::map<Group, Results> groups;
    for (const Result *result : results) groups[group_of(result->cell)].push_back(result);
    print_heading(suite, title);
    for (const auto &[group, members] : groups) print_summary(group.second, members);
}

void print_worst(const Suite &suite, Results results, size_t count) {
    // Cells that lose come first: a low ratio alone may be a few nanoseconds.
    const auto badness = [](const Result *result) { return std::pair(!loses(*result, 1), ratio(*result, 1)); };
    std::sort(results.begin(), results.end(), [&](const Result *a, const Result *b) { return badness(a) < badness(b); });
    results.resize(std::min(count, results.size()));
    std::printf("\n%-64s %12s", "worst cells (* loses)", (suite.contestants[0] + " ns").c_str());
    for (size_t contestant = 1; contestant < suite.contestants.size(); contestant++) {
        std::printf(" %12s %6s", (suite.contestants[contestant] + " ns").c_str(), "ratio");
    }
    for (const Result *result : results) {
        std::printf("\n%c %-62s %12.1f", loses(*result, 1) ? '*' : ' ', name(result->cell).c_str(), result->nanoseconds[0]);
        for (size_t contestant = 1; contestant < suite.contestants.size(); contestant++) {
            std::printf(" %12.1f %6.2f", result->nanoseconds[contestant], ratio(*result, contestant));
        }
    }
    std::printf("\n");
}

void write_csv(const Suite &suite, const Results &results, const std::filesystem::path &path) {
    std::filesystem::create_directories(std::filesystem::absolute(path).parent_path());
    std::FILE *file = std::fopen(path.c_str(), "w");
    if (!file) fail("cannot write " + path.string());
    std::fprintf(file, "operation,element,order,range,length,k");
    for (const std::string &contestant : suite.contestants) std::fprintf(file, ",%s_ns", contestant.c_str());
    std::fprintf(file, ",ratio,loses\n");
    for (const Result *result : results) {
        const Cell &cell = result->cell;
        std::fprintf(file, "%s,%s,%s,%s,%zu,%zu", name(cell.operation), cell.element.c_str(), name(cell.order), name(cell.range), cell.length, cell.k);
        for (const double time : result->nanoseconds) std::fprintf(file, ",%.1f", time);
        std::fprintf(file, ",%.3f,%d\n", ratio(*result, 1), loses(*result, 1));
    }
    if (std::fclose(file) != 0) fail("cannot write " + path.string());
}

}  // namespace

void report(const Suite &suite, const Settings &settings, const std::vector<Result> &results) {
    Results all, long_shuffled;
    for (const Result &result : results) {
        all.push_back(&result);
        if (result.cell.order == Order::shuffled && result.cell.length >= 100) long_shuffled.push_back(&result);
    }
    const std::string path = settings.csv.empty() ? "build/bench/call-sites-" + suite.name + ".csv" : settings.csv;
    std::printf("\nSuite %s against %s, seed %s. Every cell is in %s.\n", suite.name.c_str(), suite.contestants[0].c_str(),
                std::to_string(settings.seed).c_str(), path.c_str());
    print_groups(suite, "operation", all, [](const Cell &cell) { return Group(size_t(cell.operation), name(cell.operation)); });
    print_groups(suite, "element", all, [](const Cell &cell) { return Group(0, cell.element); });
    print_groups(suite, "order", all, [](const Cell &cell) { return Group(size_t(cell.order), name(cell.order)); });
    print_groups(suite, "range of keys", all, [](const Cell &cell) { return Group(size_t(cell.range), name(cell.range)); });
    print_groups(suite, "length", all, length_band);
    print_worst(suite, all, settings.worst);
    print_heading(suite, ("suite " + suite.name).c_str());
    print_summary("shuffled, from 100 rows", long_shuffled);
    print_summary("all", all);
    write_csv(suite, all, path);
}
