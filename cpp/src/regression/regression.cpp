#include "breaktest/regression.hpp"

#include "checks.hpp"
#include "regression/basis.hpp"
#include "regression/sieve_test.hpp"
#include "sequential.hpp"

namespace breaktest {

using namespace detail;

namespace {

Design design_of(MatrixView x, bool intercept) {
    Design design{x, {}, {}};
    for (size_t j = 0; j < x.columns; ++j) {
        design.columns.emplace_back(j);
        if (varies(x, j)) continue;
        require(!design.constant && x(0, j) != 0, "a regressor is zero, or two are constant");
        design.constant = j;
    }
    if (intercept && !design.constant) {
        design.columns.emplace(design.columns.begin());
        design.constant = 0;
    }
    design.breaking = design.columns.size();
    return design;
}

}  // namespace

regression::Result regression_test(VectorView y, MatrixView x, const regression::Options& options) {
    require(y.size >= 4, "the test needs at least 4 observations");
    require(x.columns == 0 || x.rows == y.size, "x needs a row for each value of y");
    require(options.trim > 0 && options.trim < 0.5, "trim must lie between 0 and 0.5");
    require_finite(y, "y");
    if (x.columns > 0) require_finite(x, "x");
    require(varies(MatrixView::row_major(y.data, y.size, 1), 0), "y is constant");
    const Design design = design_of(x, options.intercept);
    const size_t n = y.size, d = design.columns.size();
    require(d >= 1 && d <= series::max_coefficients, "the model needs from 1 to 100 coefficients");
    const auto clear = static_cast<size_t>(options.trim * static_cast<double>(n) + 1e-9);
    require(clear >= d + (d > 1) && n >= 2 * d + 2,
            "the shortest segment cannot fit the coefficients; raise trim, or add observations");
    Basis basis = fit_basis(design, y);
    require(basis.collinear.empty(), "the regressors are collinear; remove one");
    require(!basis.is_perfect, "the regressors fit y perfectly, so there is nothing to test");

    const SieveTest test(MatrixView::row_major(basis.q.data(), n, d), basis.residuals, clear,
                         n - clear, design.constant.has_value(), options);
    regression::Result result;
    result.statistic = test.observed.statistic;
    result.index = test.observed.candidates.at(0);
    result.order = test.order;
    result.autocorrelation = test.autocorrelation;
    result.n_dates = test.observed.dates.size();
    result.residuals = std::move(basis.residuals);
    Resampling plan;
    static_cast<Execution&>(plan) = options;
    plan.seed = options.seed;
    const auto draw = [&](size_t count, size_t first) {
        plan.n_resamples = count, plan.first = first;
        return test.resample(plan);
    };
    result.replicates = options.stop_early
                            ? until_enough(result.statistic, options.n_resamples, draw)
                            : draw(options.n_resamples, 0);
    static_cast<Decision&>(result) =
        decide_so_far(result.statistic, result.replicates, options.n_resamples, options.alpha);
    return result;
}

}  // namespace breaktest
