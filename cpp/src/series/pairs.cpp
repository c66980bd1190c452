#include "breaktest/series.hpp"
#include "checks.hpp"
#include "driver.hpp"
#include "series/job.hpp"

namespace breaktest::series {

using namespace detail;

namespace {

std::vector<double> run(const PairsSpec& spec, const Resampling& resampling) {
    const size_t d = spec.d;
    const auto kernel = BREAKTEST_SELECT(series_resample_pairs);
    return run_replicates(resampling, static_cast<double>(spec.n * (d + 3) * (d + 2) * (d + 1)),
                          [&](const Task& task, Worker& worker) { kernel(spec, task, worker); });
}

}  // namespace

std::vector<double> resample_pairs(const Pairs& pairs, const Resampling& resampling) {
    const size_t n = pairs.x.rows;
    const size_t d = pairs.x.columns;
    require(d >= 1 && d <= max_coefficients && n > 2 * d,
            "the design needs 1 to 100 columns, and more than twice as many rows");
    require_size(n <= 1'000'000'000 / d, "the design may have 1e9 values at most");
    require(pairs.errors.size == n && pairs.weights.size == n + 1,
            "there must be an error for each row, and a weight for each date 0 to n");
    require(pairs.ridge >= 0 && std::isfinite(pairs.ridge), "ridge must not be negative");
    require_finite(pairs.x, "the design");
    require_finite(pairs.errors, "errors");
    require_finite(pairs.weights, "weights");
    std::vector<double> rows(n * (d + 1));
    for (size_t t = 0; t < n; ++t) {
        for (size_t j = 0; j < d; ++j) rows[t * (d + 1) + j] = pairs.x(t, j);
        rows[t * (d + 1) + d] = pairs.errors[t];
    }
    const PairsSpec spec{static_cast<PairsSpec::Scheme>(pairs.scheme),
                         n,
                         d,
                         rows.data(),
                         pairs.weights.data,
                         pairs.lags,
                         pairs.ridge};
    return run(spec, resampling);
}

std::vector<double> resample_recursion(const Recursion& recursion, const Resampling& resampling) {
    const size_t n = recursion.innovations.size;
    const size_t lags = recursion.ar.size;
    const size_t d = lags + (recursion.intercept ? 1 : 0);
    require(lags >= 1 && lags <= max_order && n > 2 * d && n > recursion.ddof,
            "the recursion needs a supported order, and over twice as many innovations");
    require(recursion.start.size == lags && recursion.weights.size == n + 1,
            "there must be a first value for each lag, and a weight for each date 0 to n");
    for (const VectorView& part :
         {recursion.ar, recursion.start, recursion.innovations, recursion.weights}) {
        require_finite(part, "the recursion");
    }
    return run({recursion.weighted ? PairsSpec::pairs_weighted : PairsSpec::pairs, n, d,
                recursion.innovations.data, recursion.weights.data, lags, 0, recursion.ar.data,
                recursion.start.data, static_cast<double>(n - recursion.ddof)},
               resampling);
}

}  // namespace breaktest::series
