#include <algorithm>
#include <limits>

#include "breaktest/detect_panel.hpp"
#include "check.hpp"

using namespace breaktest;

namespace {

constexpr std::size_t n_units = 12;

detection::PanelResult detect_in(const std::vector<double>& cells, unsigned workers) {
    detection::Options options;
    options.n_resamples = 39;
    options.workers = workers;
    return detect_panel(MatrixView::row_major(cells.data(), n_units, cells.size() / n_units),
                        options);
}

}  // namespace

TEST(a_shared_step_is_dated_in_short_and_long_panels_with_a_gap) {
    for (const std::size_t periods : {10U, 48U}) {
        std::vector<double> cells = noise(n_units * periods);
        for (std::size_t i = 0; i < cells.size(); ++i) {
            if (i % periods >= periods / 2) cells[i] += 4;
        }
        cells[periods + 2] = std::numeric_limits<double>::quiet_NaN();
        const detection::PanelResult found = detect_in(cells, 1);
        CHECK(found.pvalue <= 0.05);
        CHECK(found.breaks.size() == 1 && found.breaks[0].index == periods / 2);
        CHECK(found.statistic == detect_in(cells, 3).statistic);
    }
}

TEST(a_panel_with_a_constant_unit_is_refused) {
    std::vector<double> cells = noise(n_units * 10);
    std::fill_n(cells.begin(), 10, 1.0);
    CHECK(throws<std::invalid_argument>([&] { detect_in(cells, 1); }));
}
