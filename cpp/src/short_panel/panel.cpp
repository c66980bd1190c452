#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>

#include "aligned.hpp"
#include "breaktest/short_panel.hpp"
#include "checks.hpp"
#include "driver.hpp"
#include "random.hpp"
#include "short_panel/job.hpp"
#include "short_panel/residuals.hpp"
#include "traits.hpp"

namespace breaktest::short_panel {

using namespace detail;

namespace {

// Beyond these degrees of freedom, widening moves the size by under .003 and is not worth its time.
constexpr double most_freedom = 100;

bool is_ratio(Statistic statistic) {
    return has_trait(trait::of_short_panel, statistic, trait::ratio_of_sides);
}

void check(MatrixView data, const Options& options) {
    require(data.rows >= 2, "a short panel needs at least 2 units (rows)");
    require(data.columns >= 4, "a short panel needs at least 4 periods (columns)");
    require_size(data.columns <= 10'000 && data.rows <= 1'000'000'000 / data.columns,
                 "a short panel may have 10,000 periods and 1,000,000,000 values at most");
    require(is_ratio(options.statistic) || !options.reverse,
            "reverse applies to ratio statistics only");
    require(options.fitted_break <= data.columns, "fitted_break is past the last period");
    require(!options.trend || options.fitted_break == 0, "use trend or fitted_break, not both");
    require_finite(data, "the panel", options.allow_gaps);
}

void read_unit(MatrixView data, size_t unit, std::vector<double>& row) {
    for (size_t t = 0; t < data.columns; ++t) row[t] = data(unit, t);
}

std::vector<double> weigh_steps(size_t periods, bool trend) {
    std::vector<double> weights(periods);
    const auto n = static_cast<double>(periods);
    for (size_t t = 1; t < periods; ++t) {
        const double product = static_cast<double>(t) * static_cast<double>(periods - t);
        const double along_trend = trend ? 3 * product * product / (n * (n * n - 1)) : 0;
        weights[t] = 1 / (product / n - along_trend);
    }
    return weights;
}

}  // namespace

struct Panel::State {
    Options options;
    std::vector<double> sums;
    std::vector<double> step_weights;
    std::vector<std::uint32_t> order;
    AlignedBuffer storage;
    SumsStatistic spec{};
    ResidualRows rows{};

    State(MatrixView data, const Options& chosen)
        : options(chosen),
          sums(data.columns),
          step_weights(weigh_steps(data.columns, chosen.trend)) {
        summarise(data);
        store_residuals(data);
    }

    /// Finds the sums over units, the scale of rounding error and the order of the units.
    void summarise(MatrixView data) {
        const size_t periods = data.columns;
        std::vector<double> direction(periods);
        std::uint64_t state = 0;
        for (double& entry : direction)
            entry = static_cast<double>(split_mix(state) >> 11) * 0x1p-53;

        std::vector<double> row(periods);
        std::vector<double> keys(data.rows);
        double level = 0;
        double variation = 0;
        for (size_t unit = 0; unit < data.rows; ++unit) {
            read_unit(data, unit, row);
            double squares = 0;
            for (const double value : row) squares += std::isnan(value) ? 0 : value * value;
            remove_fit(row.data(), periods, options.trend);
            const double own = std::inner_product(row.begin(), row.end(), row.begin(), 0.0);
            level += own > 0 ? squares : 0;  // an exactly constant unit adds no rounding error
            variation += own;
            for (size_t t = 0; t < periods; ++t) sums[t] += row[t];
            keys[unit] = std::inner_product(row.begin(), row.end(), direction.begin(), 0.0);
        }
        const double rounding = 2 * std::numeric_limits<double>::epsilon() * std::sqrt(level);
        require(std::sqrt(variation) > std::max(rounding, 1 / largest_allowed),
                options.trend
                    ? "every unit is constant or a straight line: there is nothing to test"
                    : "every unit is constant over time: there is nothing to test");

        // Sorting by a fixed projection gives one order for any row order, origin or scale.
        const bool ascending = std::accumulate(keys.begin(), keys.end(), 0.0) >= 0;
        order.resize(data.rows);
        std::iota(order.begin(), order.end(), 0U);
        std::stable_sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) {
            return ascending ? keys[a] < keys[b] : keys[b] < keys[a];
        });
        spec = {static_cast<size_t>(options.statistic),
                options.reverse,
                periods,
                static_cast<double>(data.rows),
                static_cast<double>(periods) - (options.trend ? 3 : 2),
                step_weights.data(),
                rounding + 1e-12 * std::sqrt(variation),
                std::max(1e-26 * variation, std::numeric_limits<double>::min()),
                unbounded};
    }

    /// Equation 4 of the 2015 paper, then centred by period as in its section 5.
    void store_residuals(MatrixView data) {
        const size_t periods = data.columns;
        const size_t kept = periods - 1;
        const size_t strips = (kept + 3) / n_lanes;
        const size_t rest = kept - std::min(kept, strips * n_lanes);
        const size_t tail = rest == 3 ? 4 : rest;
        storage = AlignedBuffer(data.rows * (strips * n_lanes + tail) + n_lanes);
        double* values = storage.data();
        const auto cell = [&](size_t position, size_t t) -> double& {
            const size_t strip = t / n_lanes;
            return values[strip * n_lanes * data.rows +
                          position * (strip < strips ? n_lanes : tail) + t % n_lanes];
        };
        std::vector<double> row(periods);
        std::vector<double> totals(periods);
        const size_t split = options.fitted_break;
        for (size_t position = 0; position < data.rows; ++position) {
            read_unit(data, order[position], row);
            remove_fit(row.data(), split, false);
            remove_fit(row.data() + split, periods - split, options.trend);
            for (size_t t = 0; t < kept; ++t) {
                cell(position, t) = row[t];
                totals[t] += row[t];
            }
        }
        for (double& total : totals) total /= spec.units;
        for (size_t position = 0; position < data.rows; ++position) {
            for (size_t t = 0; t < kept; ++t) cell(position, t) -= totals[t];
        }
        rows = {values, data.rows, strips, tail};
    }

    std::vector<double> bootstrap(double freedom, const Resampling& resampling) const {
        const auto kernel = BREAKTEST_SELECT(short_panel_bootstrap);
        return run_replicates(
            resampling, operations(rows.units),
            [&](const Task& task, Worker& worker) { kernel(spec, rows, freedom, task, worker); });
    }

    double operations(size_t rows_added) const {
        const size_t rows_scanned = is_ratio(options.statistic) ? 2 * spec.periods : 4;
        return static_cast<double>((rows_added + rows_scanned) * (spec.periods + 4));
    }
};

Panel::Panel(MatrixView data, const Options& options) {
    check(data, options);
    state_ = std::make_shared<const State>(data, options);
}

Observed Panel::observe() const {
    const State& state = *state_;
    const size_t periods = state.spec.periods;
    Observed observed;
    std::vector<double> path(periods);
    const auto kernel = BREAKTEST_SELECT(short_panel_observe);
    run_once([&](Worker& worker) {
        observed.statistic = kernel(state.spec, state.sums.data(), path.data(), worker);
    });
    const size_t margin = is_ratio(state.options.statistic) ? 2 : 1;
    for (size_t t = margin; t + margin <= periods; ++t) {
        observed.dates.push_back(t);
        observed.path.push_back(path[t]);
    }

    observed.candidates = {1};
    double partial = 0;
    double best = 0;
    for (size_t t = 1; t < periods; ++t) {
        partial += state.sums[t - 1];
        const double gain = partial * partial * state.step_weights[t];
        if (std::abs(partial) > state.spec.noise && tie_threshold(gain) > best) {
            best = gain;
            observed.candidates = {t};
        }
    }
    return observed;
}

std::vector<double> Panel::bootstrap(const Resampling& resampling) const {
    return state_->bootstrap(0, resampling);
}

std::vector<double> Panel::widened_bootstrap(const Resampling& resampling) const {
    const SumsStatistic& spec = state_->spec;
    require(state_->options.statistic == Statistic::sup_f, "only sup_f can be widened");
    // N - 1 for each of the unrelated steps among T dates, whose number grows like log T. The
    // multiple of 1 was chosen by simulating 2 to 20 units over 4 to 25 periods.
    const double freedom = (spec.units - 1) * std::log(static_cast<double>(spec.periods));
    return state_->bootstrap(freedom > most_freedom ? 0 : freedom, resampling);
}

std::vector<double> Panel::simulate(MatrixView factor, const Resampling& resampling) const {
    const State& state = *state_;
    const size_t periods = state.spec.periods;
    require(factor.rows == periods && factor.columns == periods,
            "the factor needs a row and a column per period");
    require_finite(factor, "the factor");
    // Sums of residuals have no mean or trend, so neither may the simulated ones.
    std::vector<double> columns =
        copy_rows({factor.data, periods, periods, factor.column_stride, factor.row_stride});
    for (size_t j = 0; j < periods; ++j) {
        remove_fit(columns.data() + j * periods, periods, state.options.trend);
    }
    const auto kernel = BREAKTEST_SELECT(short_panel_simulate);
    return run_replicates(resampling, state.operations(periods + 10),
                          [&](const Task& task, Worker& worker) {
                              kernel(state.spec, columns.data(), task, worker);
                          });
}

std::vector<size_t> Panel::unit_order() const {
    return {state_->order.begin(), state_->order.end()};
}

Result test(MatrixView data, const Resampling& resampling, double alpha, const Options& options) {
    require(alpha > 0 && alpha < 1, "alpha must lie between 0 and 1");
    const Panel panel(data, options);
    const Observed observed = panel.observe();
    std::vector<double> replicates = options.statistic == Statistic::sup_f
                                         ? panel.widened_bootstrap(resampling)
                                         : panel.bootstrap(resampling);
    const Decision decision = decide(observed.statistic, replicates, alpha);
    return {decision, observed.statistic, observed.candidates[0], std::move(replicates)};
}

}  // namespace breaktest::short_panel
