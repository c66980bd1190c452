#include <algorithm>
#include <limits>

#include "breaktest/long_panel.hpp"
#include "checks.hpp"
#include "driver.hpp"
#include "long_panel/units.hpp"
#include "traits.hpp"

namespace breaktest::long_panel {

using namespace detail;

namespace {

constexpr size_t max_order = 50;

bool has(const Options& options, unsigned trait) {
    return has_trait(trait::of_long_panel, options.statistic, trait);
}

LongPanelStatistic resolve(const Options& options, size_t periods) {
    const size_t order = has(options, trait::takes_order) ? options.order : 0;
    require(order <= max_order && 3 * order <= periods, "order must be at most 50, and T / 3");
    const auto length = static_cast<double>(periods);
    const double bandwidth =
        options.bandwidth == 0 ? std::ceil(std::cbrt(length) - 1e-9) : options.bandwidth;
    require(bandwidth >= 1 && bandwidth <= length, "bandwidth must be from 1 to T");
    return {static_cast<size_t>(options.statistic), periods, bandwidth, order};
}

/// Readies a panel with gaps for the one statistic that takes them.
void settle_gaps(PackedUnits& units, const LongPanelStatistic& spec) {
    require(!units.has_gaps() || spec.kind == static_cast<size_t>(Statistic::whitened_cusum),
            "the panel must be finite: only whitened_cusum takes gaps");
    units.expect_sums(spec.order);
}

std::vector<double> resample(const LongPanelStatistic& spec, const UnitGroups& units,
                             const PeriodScheme& scheme, const Resampling& resampling) {
    const auto kernel = BREAKTEST_SELECT(long_panel_resample);
    const size_t operations = units.groups * n_lanes * scheme.steps * (4 + 2 * units.order);
    return run_replicates(
        resampling, static_cast<double>(operations),
        [&](const Task& task, Worker& worker) { kernel(spec, units, scheme, task, worker); });
}

}  // namespace

size_t best_date(MatrixView data) { return PackedUnits(data).best_date(); }

Observed observe(MatrixView data, const Options& options) {
    PackedUnits units(data);
    const LongPanelStatistic spec = resolve(options, data.columns);
    settle_gaps(units, spec);
    std::vector<double> path(data.columns + 1);
    Observed observed;
    const auto kernel = BREAKTEST_SELECT(long_panel_observe);
    run_once([&](Worker& worker) {
        observed.statistic = kernel(spec, units.view(), path.data(), worker);
    });
    for (size_t k = spec.order + 1; k < data.columns; ++k) {
        observed.dates.push_back(k);
        observed.path.push_back(path[k]);
    }
    observed.candidates = {units.best_date()};
    return observed;
}

std::vector<double> bootstrap(MatrixView data, const Options& options, const Blocks& blocks,
                              const Resampling& resampling) {
    const size_t periods = data.columns;
    require(blocks.scheme >= BlockScheme::circular && blocks.scheme <= BlockScheme::non_overlapping,
            "unknown block scheme");
    require(blocks.length >= 1 && blocks.length <= periods / 2,
            "the block length must be from 1 to half the number of periods");
    const PeriodScheme scheme{static_cast<PeriodScheme::Kind>(blocks.scheme), periods, periods,
                              blocks.length};
    const LongPanelStatistic spec = resolve(options, periods);
    if (!has(options, trait::norm_of_sums)) {
        const PackedUnits units(data);
        require(!units.has_gaps(), "the panel must be finite: blocks take no gaps");
        return resample(spec, units.view(), scheme, resampling);
    }
    // Pieces of a long block keep the bound tight, and its set-up short.
    const size_t pieces = (blocks.length + 15) / 16;
    const SummedUnits sums(data, (blocks.length + pieces - 1) / pieces);
    const auto kernel = BREAKTEST_SELECT(long_panel_block_cusum);
    return run_replicates(
        resampling, static_cast<double>(data.rows * periods),
        [&](const Task& task, Worker& worker) { kernel(sums.view(), scheme, task, worker); });
}

std::vector<double> bootstrap(MatrixView data, const Options& options, const Sieve& sieve,
                              const Resampling& resampling) {
    PackedUnits units(data);
    const size_t periods = data.columns;
    const size_t order = sieve.ar.columns;
    require(order <= max_order && 3 * order <= periods, "order must be at most 50, and T / 3");
    if (order > 0) {
        require(sieve.ar.rows == data.rows, "ar needs a row for each unit");
        require_finite(sieve.ar, "ar");
    }
    require(sieve.fitted_break < periods, "fitted_break must be below the number of periods");
    require_size(sieve.burn_in <= 100'000, "burn_in may be 100,000 at most");
    require(sieve.wild || !units.has_gaps(), "the panel must be finite, or the sieve wild");
    const LongPanelStatistic spec = resolve(options, periods);
    settle_gaps(units, spec);
    units.whiten(sieve.ar, sieve.fitted_break);
    if (units.has_gaps()) {
        return resample(spec, units.view(), {PeriodScheme::wild, periods, periods, 1}, resampling);
    }
    const PeriodScheme scheme{sieve.wild ? PeriodScheme::wild : PeriodScheme::permutation,
                              periods - order, sieve.burn_in + periods, 1};
    return resample(spec, units.view(), scheme, resampling);
}

}  // namespace breaktest::long_panel
