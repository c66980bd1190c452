#include "breaktest/regression.hpp"
#include "check.hpp"

using namespace breaktest;

namespace {

regression::Options few_replicates(unsigned workers) {
    regression::Options options;
    options.n_resamples = 19;
    options.workers = workers;
    return options;
}

}  // namespace

TEST(a_change_of_slope_is_dated_alike_on_any_threads) {
    const std::size_t n = 120;
    const std::vector<double> x = noise(n, 2);
    std::vector<double> y = noise(n, 3);
    for (std::size_t t = 70; t < n; ++t) y[t] += 6 * x[t];
    const MatrixView design = MatrixView::row_major(x.data(), n, 1);
    const regression::Result found = regression_test(y, design, few_replicates(1));
    CHECK(close(found.pvalue, 1.0 / 20));
    CHECK(found.index >= 67 && found.index <= 73);
    CHECK(found.replicates == regression_test(y, design, few_replicates(3)).replicates);
}

TEST(a_series_long_enough_to_be_streamed_is_dated) {
    std::vector<double> y = noise(20011);
    for (std::size_t t = 12000; t < y.size(); ++t) y[t] += 1;
    const regression::Result found = regression_test(y, {}, few_replicates(2));
    CHECK(close(found.pvalue, 1.0 / 20));
    CHECK(found.index >= 11950 && found.index <= 12050);
    // The replicates have no break, and the 1% point of sup-F is about 12.
    CHECK(found.replicates.size() == 19);
    for (const double replicate : found.replicates) CHECK(replicate > 0.2 && replicate < 30);
}

TEST(a_regression_of_unequal_lengths_is_refused) {
    const std::vector<double> y = noise(50);
    const MatrixView shorter = MatrixView::row_major(y.data(), 49, 1);
    CHECK(throws<std::invalid_argument>([&] { regression_test(y, shorter); }));
}
