#include <algorithm>

#include "breaktest/short_panel.hpp"
#include "check.hpp"

using namespace breaktest;
using short_panel::Panel;
using short_panel::Statistic;

TEST(statistics_of_a_panel_worked_by_hand) {
    // The sums are 1, 3, 8, 12: RSS is 74 without a break and 10 with one in the middle.
    const std::vector<double> values{0, 1, 5, 5, 1, 2, 3, 7};
    const auto value = [&](Statistic statistic) {
        return Panel(MatrixView::row_major(values.data(), 2, 4), {statistic}).observe().statistic;
    };
    CHECK(close(value(Statistic::sup_f), 64 / (10.0 / 2)));
    CHECK(close(value(Statistic::ratio_max), 0.5));
    CHECK(close(value(Statistic::ratio_sum), 0.25));
    CHECK(close(value(Statistic::cusum), 8 / std::sqrt(2.0)));
}

TEST(a_shift_is_found_and_dated) {
    std::vector<double> values = noise(500);
    for (std::size_t i = 150; i < 500; ++i) values[i] += 2;
    const auto result = short_panel::test(MatrixView::column_major(values.data(), 50, 10));
    CHECK(result.reject && result.index == 3 && close(result.pvalue, 1e-4));
}

TEST(threads_and_restarts_give_the_same_bits_for_any_shape) {
    for (const auto& [units, periods] :
         {std::pair{2U, 4U}, {301U, 27U}, {1025U, 6U}, {41000U, 11U}}) {
        const std::vector<double> values = noise(std::size_t{units} * periods);
        const Panel panel(MatrixView::row_major(values.data(), units, periods),
                          {Statistic::ratio_max});
        Resampling resampling;
        resampling.n_resamples = 21;
        resampling.workers = 1;
        const std::vector<double> whole = panel.bootstrap(resampling);
        resampling.workers = 3;
        resampling.first = 3;
        resampling.n_resamples = 18;
        const std::vector<double> rest = panel.bootstrap(resampling);
        CHECK(std::equal(rest.begin(), rest.end(), whole.begin() + 3));
    }
}

TEST(bad_panels_are_refused) {
    std::vector<double> values(20, 1.0);
    const auto refused = [&](std::size_t rows, std::size_t columns) {
        return throws<std::invalid_argument>(
            [&] { short_panel::test(MatrixView::row_major(values.data(), rows, columns)); });
    };
    CHECK(refused(4, 5));
    values = noise(20);
    CHECK(!refused(4, 5) && refused(1, 20) && refused(6, 3));
    values[7] = NAN;
    CHECK(refused(4, 5));
    CHECK(throws<std::invalid_argument>(
        [] { short_panel::test(MatrixView::row_major(nullptr, 4, 5)); }));
}

TEST(explicit_draws_are_checked) {
    const std::vector<double> values = noise(8);
    const std::vector<double> draws{0, 2};
    Resampling resampling;
    resampling.n_resamples = 1;
    resampling.draws = MatrixView::row_major(draws.data(), 1, 2);
    const Panel panel(MatrixView::row_major(values.data(), 2, 4));
    CHECK(throws<std::invalid_argument>([&] { panel.bootstrap(resampling); }));
}
