// apsort.hpp on Eigen's ranges, which have data() and size() whether or not they are contiguous.

#include <Eigen/Core>
#include <algorithm>
#include <apsort.hpp>

#include "check.h"

int main() {
    Eigen::Matrix<int, 2, 3> small{{3, 2, 1}, {60, 50, 40}};
    apsort::sort(small.row(0));
    CHECK((small == Eigen::Matrix<int, 2, 3>{{1, 2, 3}, {60, 50, 40}}));

    // Its columns are contiguous, and its rows are not.
    const Eigen::MatrixXi original = Eigen::MatrixXi::NullaryExpr(300, 300, [] { return static_cast<int>(random_bits() >> 34); });
    Eigen::MatrixXi matrix = original, expected = original;
    std::sort(expected.row(1).begin(), expected.row(1).end());
    std::sort(expected.col(2).begin(), expected.col(2).end());
    apsort::sort(matrix.row(1));
    apsort::sort(matrix.col(2));
    CHECK(matrix == expected);

    matrix = expected = original;
    Eigen::VectorXi order(300);
    apsort::argsort_into(original.row(0), order);
    for (int place = 0; place < 300; place++) expected.col(place).head(2) = original.col(order[place]).head(2);
    apsort::sort_by_key(matrix.row(0), matrix.row(1));
    CHECK(matrix == expected && std::is_sorted(matrix.row(0).begin(), matrix.row(0).end()));

    const Eigen::Matrix<int, 2, 3> offsets{{0, 2, 4}, {9, 9, 9}};
    Eigen::Vector4d keys{4, 3, 2, 1};
    apsort::sort_segments(keys, offsets.row(0));
    CHECK(keys == Eigen::Vector4d(3, 4, 1, 2));
}
