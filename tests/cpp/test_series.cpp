#include "breaktest/limits.hpp"
#include "breaktest/series.hpp"
#include "check.hpp"

using namespace breaktest;
using namespace breaktest::series;

TEST(sup_f_of_a_series_worked_by_hand) {
    const std::vector<double> ones(4, 1.0);
    const std::vector<double> y{1, 3, 8, 12};
    const Observed observed = Test(MatrixView::row_major(ones.data(), 4, 1)).observe(y);
    CHECK(close(observed.statistic, 64 / (10.0 / 2)));
    CHECK(observed.candidates == std::vector<std::size_t>{2});
}

TEST(a_replicate_with_no_sign_flipped_is_the_observed_statistic) {
    const std::size_t n = 67;
    const std::vector<double> y = noise(n, 2);
    const std::vector<double> ones(n + 1, 1.0);
    Resampling unchanged;
    unchanged.n_resamples = 1;
    unchanged.draws = MatrixView::row_major(ones.data(), 1, n);
    for (const std::size_t d : {1U, 3U, 4U}) {
        const std::vector<double> x = noise(n * d);
        for (int statistic = 0; statistic <= static_cast<int>(Statistic::nyblom_hansen);
             ++statistic) {
            for (const Variance variance : {Variance::iid, Variance::bartlett, Variance::ar}) {
                Options options{static_cast<Statistic>(statistic), variance};
                options.bandwidth = 3;
                options.order = 2;
                options.weights = ones;
                options.scores = d == 3 && statistic >= 3 && statistic <= 5;
                const Test test(MatrixView::row_major(x.data(), n, d), options);
                CHECK(test.resample({Scheme::wild, y}, unchanged)[0] == test.observe(y).statistic);
            }
        }
    }
}

TEST(every_scheme_gives_the_same_bits_on_any_threads) {
    const std::vector<double> x = noise(302);
    const std::vector<double> y = noise(151, 2);
    const std::vector<double> ar{0.5, 0.1};
    const std::vector<double> weights(152, 1.0);
    const MatrixView design = MatrixView::column_major(x.data(), 151, 2);
    Resampling one;
    one.n_resamples = 301;
    one.workers = 1;
    Resampling three = one;
    three.workers = 3;
    for (int scheme = 0; scheme < 4; ++scheme) {
        const Errors errors{static_cast<Scheme>(scheme), y, ar};
        CHECK(Test(design).resample(errors, one) == Test(design).resample(errors, three));
        const Pairs pairs{static_cast<PairScheme>(scheme), design, y, weights, 1, 1.1};
        CHECK(resample_pairs(pairs, one) == resample_pairs(pairs, three));
    }
}

TEST(bad_series_are_refused) {
    const std::vector<double> ones(40, 1.0);
    const MatrixView column = MatrixView::row_major(ones.data(), 20, 1);
    CHECK(throws<std::invalid_argument>([&] { Test(MatrixView::row_major(ones.data(), 20, 2)); }));
    CHECK(throws<std::invalid_argument>([&] { Test(column).observe(noise(19)); }));
    CHECK(throws<std::invalid_argument>([&] { Test(column).observe({ones.data(), 20}); }));
    CHECK(throws<std::invalid_argument>(
        [&] { Test(column, {Statistic::sup_f, Variance::iid, 5, 20}); }));
}

TEST(sup_f_at_one_date_is_chi_squared) {
    CHECK(close(limits::sup_f_pvalue(3, 2, 0.5, 0.5), std::exp(-1.5)));
    CHECK(limits::sup_f_pvalue(3, 2, 0.15, 0.85) > 0.8);
}

TEST(a_rebuilt_autoregression_gives_the_same_bits_on_any_threads) {
    const std::vector<double> ar{0.6, 0.2};
    const std::vector<double> start{0.5, -0.5};
    const std::vector<double> shocks = noise(67);
    const std::vector<double> weights(68, 1.0);
    Resampling one;
    one.n_resamples = 301;
    one.workers = 1;
    Resampling three = one;
    three.workers = 3;
    const Recursion recursion{ar, start, shocks, weights};
    CHECK(resample_recursion(recursion, one) == resample_recursion(recursion, three));
    CHECK(throws<std::invalid_argument>(
        [&] { resample_recursion({ar, shocks, shocks, weights}, one); }));
}
