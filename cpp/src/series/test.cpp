#include <algorithm>
#include <limits>

#include "breaktest/series.hpp"
#include "checks.hpp"
#include "driver.hpp"
#include "series/errors.hpp"
#include "series/job.hpp"
#include "series/orthonormal.hpp"
#include "traits.hpp"

namespace breaktest::series {

using namespace detail;

static_assert(max_coefficients == most_coefficients);

namespace {

// Added to Gram matrices with eigenvalues in [0, 1]. It is the least that keeps 100 coefficients
// within the condition number that kernels/series/factor.hpp accepts.
constexpr double ridge_for_low_rank = 1e-8;

template <class Kind>
bool has(Kind statistic, unsigned trait) {
    return has_trait(trait::of_series, statistic, trait);
}

void check(const Options& options, size_t n) {
    const Statistic statistic = options.statistic;
    require(options.variance >= Variance::iid && options.variance <= Variance::ar,
            "unknown variance");
    require(options.first >= 1 && options.first < n && options.last < n &&
                (options.last == 0 || options.first <= options.last),
            "the dates searched need 1 <= first <= last < n");
    require(2 * options.ddof < static_cast<double>(n), "ddof must be below half the length");
    require(options.bandwidth >= 1, "bandwidth must be at least 1");
    require(options.order <= max_order && options.order < n,
            "order must be at most 50, and below n");
    require(options.variance_factor > 0 && std::isfinite(options.variance_factor),
            "variance_factor must be positive");
    require(options.max_breaks >= 1, "max_breaks must be at least 1");
    require_size(options.max_breaks <= 100'000'000 / n, "max_breaks x n may be 1e8 at most");
    require(has(statistic, trait::takes_scores) || !options.scores,
            "scores does not apply to this statistic");
    require(!has(statistic, trait::takes_window) || (options.window >= 2 && options.window < n),
            "window must be at least 2, and below n");
    if (has(statistic, trait::takes_weights)) {
        require(options.weights.size == n + 1,
                "this statistic needs a weight for each date 0 to n");
        require_finite(options.weights, "weights");
    }
}

}  // namespace

struct Test::State {
    std::vector<double> q;
    std::vector<double> before;
    std::vector<double> root;
    std::vector<double> usable;
    std::vector<double> weights;
    std::vector<double> rotations;
    size_t breaking;
    SeriesStatistic spec{};

    State(MatrixView x, const Options& options, const Execution& execution)
        : q(orthonormal_rows(x)), breaking(options.breaking ? options.breaking : x.columns) {
        const size_t n = x.rows;
        check(options, n);
        const bool is_f = options.statistic == Statistic::sup_f ||
                          options.statistic == Statistic::ave_f ||
                          options.statistic == Statistic::exp_f;
        require(breaking == x.columns || (breaking < x.columns && is_f),
                "breaking needs an F statistic, and at most the number of columns");
        if (has(options.statistic, trait::takes_weights)) {
            weights.assign(options.weights.data, options.weights.data + n + 1);
        }
        if (has(options.statistic, trait::recursive)) rotations = givens_rotations(q, x.columns);
        const size_t last = options.last == 0 ? n - 1 : options.last;
        FactoredDesign design = factor(n, x.columns, options.first, last, 0, execution);
        // A regressor such as a dummy for a late regime can leave no date with full rank on both
        // sides. A statistic that needs no split still wants the best date, for its variance and
        // its report. The residuals' sums vanish where rank is lacking, so with a small ridge each
        // side fits the coefficients that it can identify.
        if (!has(options.statistic, trait::splits) &&
            std::count(usable.begin(), usable.end(), 1.0) == 0) {
            design = factor(n, x.columns, options.first, last, ridge_for_low_rank, execution);
        }
        spec = {design,
                static_cast<size_t>(options.statistic),
                static_cast<SeriesStatistic::Variance>(options.variance),
                static_cast<size_t>(std::count(usable.begin(), usable.end(), 1.0)),
                options.ddof < 0 ? static_cast<double>(x.columns + breaking) / 2 : options.ddof,
                options.bandwidth,
                options.order,
                options.variance_factor,
                options.scores,
                options.max_breaks,
                weights.data(),
                options.window,
                rotations.data()};
    }

    FactoredDesign factor(size_t n, size_t d, size_t first, size_t last, double ridge,
                          const Execution& execution) {
        const size_t dates = last - first + 1;
        const size_t size = d * (d + 1) / 2;
        before.resize(dates * size);
        root.resize(dates * size);
        usable.resize(dates);
        RunningProducts head(d);
        RunningProducts tail(d);
        for (size_t k = 1; k <= last; ++k) {
            head.add(&q[(k - 1) * d]);
            if (k >= first) std::copy_n(head.sums().data(), size, &before[(k - first) * size]);
        }
        for (size_t k = n - 1; k >= first; --k) {
            tail.add(&q[k * d]);
            if (k <= last) std::copy_n(tail.sums().data(), size, &root[(k - first) * size]);
        }
        for (size_t date = 0; ridge > 0 && date < dates; ++date) {
            for (size_t j = 0; j < d; ++j) {
                const size_t diagonal = date * size + j * (j + 3) / 2;
                before[diagonal] += ridge;
                root[diagonal] += ridge;
            }
        }
        const FactoredDesign design{
            n, d, q.data(), first, last, before.data(), root.data(), usable.data(), breaking};
        const size_t per_task = n_lanes * (1 + 20'000 / (d * d * d));
        const auto kernel = BREAKTEST_SELECT(series_factor);
        run_tasks(execution, (dates + per_task - 1) / per_task,
                  static_cast<double>(dates * d * size * 4), [&](size_t task, Worker& worker) {
                      kernel(design, task * per_task, std::min(dates, (task + 1) * per_task),
                             worker);
                  });
        return design;
    }

    Observed observe(SeriesStatistic chosen, VectorView y, const Execution& execution) const {
        const size_t n = spec.design.n;
        require(y.size == n, "y needs a value for each row of the design");
        require_finite(y, "y");
        std::vector<double> path(n + 1, std::numeric_limits<double>::quiet_NaN());
        std::vector<size_t> dates(spec.max_breaks);
        Observed observed;
        const auto kernel = BREAKTEST_SELECT(series_observe);
        run_once(
            [&](Worker& worker) {
                observed.statistic = kernel(chosen, y.data, {path.data(), dates.data()}, worker);
            },
            execution);
        for (size_t k = 0; k <= n; ++k) {
            if (std::isnan(path[k])) continue;
            observed.dates.push_back(k);
            observed.path.push_back(path[k]);
        }
        require(!observed.path.empty(), no_date_has_full_rank);
        std::sort(dates.begin(), dates.end());
        std::unique_copy(std::upper_bound(dates.begin(), dates.end(), size_t{0}), dates.end(),
                         std::back_inserter(observed.candidates));
        return observed;
    }
};

Test::Test(MatrixView x, const Options& options, const Execution& execution)
    : state_(std::make_shared<const State>(x, options, execution)) {}

Observed Test::observe(VectorView y, const Execution& execution) const {
    return state_->observe(state_->spec, y, execution);
}

size_t Test::best_date(VectorView y) const {
    SeriesStatistic least_squares = state_->spec;
    least_squares.kind = static_cast<size_t>(Statistic::sup_f);
    least_squares.variance = SeriesStatistic::iid;
    return state_->observe(least_squares, y, {}).candidates.at(0);
}

std::vector<double> Test::resample(const Errors& errors, const Resampling& resampling) const {
    SeriesStatistic spec = state_->spec;
    const size_t n = spec.design.n;
    if (errors.unit_variance) spec.variance = SeriesStatistic::unit;
    const SeriesErrors source = checked_errors(errors, n);
    const size_t d = spec.design.d;
    const bool quadratic = spec.scores && has(spec.kind, trait::date_pairs);
    const double operations =
        static_cast<double>(n * (d + 4)) * static_cast<double>(d + 2 + (quadratic ? n / 2 : 0));
    const auto kernel = BREAKTEST_SELECT(series_resample);
    return run_replicates(resampling, operations, [&](const Task& task, Worker& worker) {
        kernel(spec, source, task, worker);
    });
}

}  // namespace breaktest::series
