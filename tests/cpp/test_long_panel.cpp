#include "breaktest/long_panel.hpp"
#include "check.hpp"

using namespace breaktest;
using namespace breaktest::long_panel;

TEST(j_of_a_panel_worked_by_hand) {
    const std::vector<double> values{0, 0, 2, 2, 5, 5, 1, 1};
    const Observed observed =
        observe(MatrixView::row_major(values.data(), 2, 4), {Statistic::cusum});
    CHECK(close(observed.statistic, std::sqrt((4 + 16) / 4.0)));
    CHECK(observed.candidates == std::vector<std::size_t>{2});
}

TEST(every_long_panel_scheme_gives_the_same_bits_on_any_threads) {
    const std::vector<double> values = noise(11 * 71);
    const std::vector<double> ar(11 * 3, 0.1);
    const MatrixView data = MatrixView::column_major(values.data(), 11, 71);
    Resampling one;
    one.n_resamples = 301;
    one.workers = 1;
    Resampling three = one;
    three.workers = 3;
    for (int statistic = 0; statistic < 3; ++statistic) {
        for (std::size_t k = 0; k < 3; ++k) {
            const Options options{static_cast<Statistic>(statistic), 3.5, k + 1};
            const Blocks blocks{static_cast<BlockScheme>(k), 20};
            CHECK(bootstrap(data, options, blocks, one) == bootstrap(data, options, blocks, three));
            const Sieve sieve{MatrixView::row_major(ar.data(), 11, k + 1), 30, 5, k == 1};
            CHECK(bootstrap(data, options, sieve, one) == bootstrap(data, options, sieve, three));
        }
    }
}

TEST(bad_long_panels_are_refused) {
    const std::vector<double> values = noise(40);
    const std::vector<double> ones(40, 1.0);
    const MatrixView data = MatrixView::row_major(values.data(), 2, 20);
    CHECK(
        throws<std::invalid_argument>([&] { observe(MatrixView::row_major(ones.data(), 2, 20)); }));
    CHECK(throws<std::invalid_argument>(
        [&] { bootstrap(data, {}, {BlockScheme::circular, 21}, {}); }));
    CHECK(throws<std::invalid_argument>([&] { bootstrap(data, {}, Sieve{{}, 20}, {}); }));
}
