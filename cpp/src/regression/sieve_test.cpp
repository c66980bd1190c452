#include "regression/sieve_test.hpp"

#include <algorithm>
#include <utility>

#include "checks.hpp"
#include "driver.hpp"
#include "regression/regimes.hpp"
#include "series/errors.hpp"
#include "series/orthonormal.hpp"

namespace breaktest::detail {
namespace {

/// Measured: beyond this, a factored design and a group of replicates leave the nearer caches.
constexpr size_t longest_factored = 20'000;

}  // namespace

SieveTest::SieveTest(MatrixView q, VectorView residuals, size_t first, size_t last,
                     bool has_intercept, const Execution& execution)
    : q_(q), first_(first), last_(last) {
    require(q.column_stride == 1 && q.row_stride == static_cast<std::ptrdiff_t>(q.columns) &&
                q.rows == residuals.size && 0 < first && first <= last && last < q.rows,
            "the basis, the residuals and the dates do not match");
    if (q.rows > longest_factored) sum_blocks();
    // The order does not move the best date, and it is most often 1.
    order = 1;
    observe(residuals, execution);
    size_t chosen = 1;
    {
        const std::vector<double> rest =
            fit_regimes(q, residuals, {observed.candidates.at(0)}, q.columns).residuals;
        if (const double left = lagged_product(rest, 0);
            left > exact_share * lagged_product(residuals, 0)) {
            chosen = choose_order(rest);
            autocorrelation = lagged_product(rest, 1) / left;
        }
        sieve_ = sieve_for({residuals, 1.0 * has_intercept}, {rest, 2.0 * has_intercept}, chosen);
    }
    if (std::exchange(order, chosen) != chosen) observe(residuals, execution);
    // In so long a series, random signs alone are as good as normal errors.
    if (!factored_ && sieve_.innovations.empty()) sieve_.innovations.assign(q.rows, 1.0);
}

void SieveTest::sum_blocks() {
    const size_t n = q_.rows, d = q_.columns, size = d * (d + 1) / 2;
    const size_t n_blocks = (n + stream_block - 1) / stream_block;
    heads_.resize(n_blocks * size);
    tails_.resize(heads_.size());
    RunningProducts head(d), tail(d);
    for (size_t t = 0; t < n; ++t) {
        if (t % stream_block == 0)
            std::copy_n(head.sums().data(), size, &heads_[t / stream_block * size]);
        head.add(q_.data + t * d);
    }
    for (size_t t = n - 1; t >= stream_block; --t) {
        tail.add(q_.data + t * d);
        if (t % stream_block == 0)
            std::copy_n(tail.sums().data(), size, &tails_[(t / stream_block - 1) * size]);
    }
}

StreamedDesign SieveTest::streamed() const {
    return {q_.rows, q_.columns, q_.data, first_, last_, heads_.data(), tails_.data(), order};
}

void SieveTest::observe(VectorView residuals, const Execution& execution) {
    if (heads_.empty()) {
        series::Options options{series::Statistic::sup_f, series::Variance::ar, first_, last_};
        options.order = order;
        options.max_breaks = 1;
        observed = factored_.emplace(q_, options, execution).observe(residuals, execution);
        return;
    }
    std::vector<double>& path = observed.path;
    path.resize(last_ - first_ + 1);
    observed.candidates.resize(1);
    const SeriesFindings findings{path.data(), observed.candidates.data()};
    run_once(
        [&](Worker& worker) {
            observed.statistic =
                BREAKTEST_SELECT(streamed_observe)(streamed(), residuals.data, findings, worker);
        },
        execution);
    observed.dates.clear();
    observed.dates.reserve(path.size());
    for (size_t i = 0; i < path.size(); ++i) {
        if (std::isnan(path[i])) continue;
        path[observed.dates.size()] = path[i];
        observed.dates.push_back(first_ + i);
    }
    path.resize(observed.dates.size());
    require(!path.empty(), no_date_has_full_rank);
}

std::vector<double> SieveTest::resample(const Resampling& resampling) const {
    if (factored_) return factored_->resample(sieve_.errors(), resampling);
    require(!resampling.draws.data, "explicit draws need a shorter series");
    const SeriesErrors errors = checked_errors(sieve_.errors(), q_.rows);
    const auto kernel = BREAKTEST_SELECT(streamed_resample);
    return run_replicates(
        resampling, static_cast<double>(q_.rows * (q_.columns + 4) * (q_.columns + 2)),
        [&](const Task& task, Worker& worker) { kernel(streamed(), errors, task, worker); },
        stream_replicates);
}

}  // namespace breaktest::detail
