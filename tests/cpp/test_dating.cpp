#include "breaktest/dating.hpp"
#include "check.hpp"

using namespace breaktest;
using namespace breaktest::dating;

TEST(steps_in_a_mean_are_dated_exactly) {
    std::vector<double> y = noise(101);
    for (std::size_t t = 30; t < 77; ++t) y[t] += 50;
    const std::vector<double> ones(y.size(), 1.0);
    const Partitions found =
        best_partitions(MatrixView::row_major(ones.data(), y.size(), 1), y, {1, 4});
    CHECK(found.dates.size() == 5);
    CHECK(found.dates[2] == std::vector<std::size_t>{30, 77});
}

TEST(dates_are_the_same_on_any_threads) {
    const std::size_t n = 1203;
    const std::vector<double> x = noise(2 * n);
    const std::vector<double> y = noise(n, 2);
    const MatrixView design = MatrixView::row_major(x.data(), n, 2);
    CHECK(best_partitions(design, y, {20, 3}, {1, {}}).dates ==
          best_partitions(design, y, {20, 3}, {3, {}}).dates);
}

TEST(segments_shorter_than_the_design_is_wide_are_refused) {
    const std::vector<double> x = noise(60);
    const std::vector<double> y = noise(20);
    CHECK(throws<std::invalid_argument>(
        [&] { best_partitions(MatrixView::row_major(x.data(), 20, 3), y, {2, 1}); }));
}
