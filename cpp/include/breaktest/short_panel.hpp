// Tests for a common break in the means of many units over few periods.
// Peštová and Pešta (2015); Maciak, Peštová and Pešta (2018).
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "breaktest/resampling.hpp"
#include "breaktest/statistics.hpp"
#include "breaktest/views.hpp"

namespace breaktest::short_panel {

/// Listed in statistics.hpp.
enum class Statistic { BREAKTEST_SHORT_PANEL_STATISTICS(BREAKTEST_NAME) };

struct Options {
    Statistic statistic = Statistic::sup_f;
    /// Compute a ratio statistic on reversed time.
    bool reverse = false;
    /// Remove each unit's linear trend, and test a level shift around it.
    bool trend = false;
    /// Read NaN as a period that the unit lacks, not as an error.
    bool allow_gaps = false;
    /// Remove a break after this many periods from the residuals. Zero removes none.
    std::size_t fitted_break = 0;
};

/// A panel prepared for testing. It holds one copy of the data; copies of it share that one.
class Panel {
  public:
    /// `data` has a row per unit and a column per period.
    explicit Panel(MatrixView data, const Options& options = {});

    /// The statistic. Its one candidate is the least-squares date of the sums over units.
    Observed observe() const;

    /// The panel bootstrap (2015, procedure 1). A row of explicit draws holds N positions in
    /// unit_order().
    std::vector<double> bootstrap(const Resampling& resampling) const;

    /// The panel bootstrap of sup_f, allowing for how little a few units say of the sums' variance:
    /// as in Student's t, each replicate is divided by a chi-squared value over its degrees of
    /// freedom. A row of explicit draws holds a standard normal value, and then N positions.
    std::vector<double> widened_bootstrap(const Resampling& resampling) const;

    /// The statistic on Gaussian sums `factor` * z, where `factor` is T x T (2015, theorem 1).
    /// A row of explicit draws holds the T standard normal values z.
    std::vector<double> simulate(MatrixView factor, const Resampling& resampling) const;

    /// The units as the bootstrap numbers them. The order comes from their values, so that the
    /// order of the rows of `data` has no effect on a p-value.
    std::vector<std::size_t> unit_order() const;

  private:
    struct State;
    std::shared_ptr<const State> state_;
};

struct Result : Decision {
    double statistic = 0;
    /// The best-fitting date, as the number of periods before it.
    std::size_t index = 0;
    std::vector<double> null_distribution;
};

/// The default test, from raw data to p-value and date.
Result test(MatrixView data, const Resampling& resampling = {}, double alpha = 0.05,
            const Options& options = {});

}  // namespace breaktest::short_panel
