#include <algorithm>

#include "breaktest/series.hpp"
#include "checks.hpp"
#include "dating/partial.hpp"
#include "driver.hpp"
#include "series/errors.hpp"
#include "series/job.hpp"

namespace breaktest::series {

using namespace detail;

namespace {

constexpr size_t replicate_points = 128;  // of the grid; chosen to trade error against time

SeveralSpec several_spec(const SeveralOptions& options, size_t n) {
    require(options.variance >= Variance::iid && options.variance <= Variance::ar,
            "unknown variance");
    require(options.bandwidth >= 1, "bandwidth must be at least 1");
    require(options.order <= max_order && options.order < n,
            "order must be at most 50, and below n");
    require(options.factors.size >= 1, "there must be a factor for each number of breaks");
    require_finite(options.factors, "factors");
    return {n,
            static_cast<SeriesStatistic::Variance>(options.variance),
            options.bandwidth,
            options.order,
            options.factors.size,
            options.factors.data};
}

}  // namespace

std::vector<double> several_f(VectorView residuals, const SeveralOptions& options) {
    const size_t fits = options.factors.size + 1;
    require(residuals.size > 0 && residuals.size % fits == 0,
            "there must be residuals for each number of breaks from zero");
    require_finite(residuals, "residuals");
    const SeveralSpec spec = several_spec(options, residuals.size / fits);
    std::vector<double> values(spec.max_breaks);
    const auto kernel = BREAKTEST_SELECT(several_observe);
    run_once([&](Worker& worker) { kernel(spec, residuals.data, values.data(), worker); });
    return values;
}

std::vector<double> resample_several(MatrixView x, const SeveralOptions& options,
                                     const Errors& errors, const Resampling& resampling) {
    const size_t n = x.rows;
    const SeveralSpec spec = several_spec(options, n);
    const SeriesErrors source = checked_errors(errors, n);
    const PartialDesign design(
        x, options.breaking ? options.breaking : x.columns,
        {options.min_length, spec.max_breaks, options.first_length, options.last_length},
        replicate_points);
    require(design.max_breaks == spec.max_breaks, "that many segments do not fit");
    size_t fewest = 1;
    while (fewest < spec.max_breaks && spec.factors[fewest - 1] == 0) ++fewest;
    struct Context {
        PartialSearch search;
        size_t fewest;
    };
    const auto kernel = BREAKTEST_SELECT(several_resample);
    const size_t operations = (n * design.d + replicate_points * replicate_points) * design.r;
    return run_replicates(resampling, static_cast<double>(8 * operations * spec.max_breaks),
                          [&](const Task& task, Worker& worker) {
                              Context context{{design, worker}, fewest};
                              const SeveralSearch search{
                                  &context,
                                  [](void* self, const double* y) {
                                      auto* own = static_cast<Context*>(self);
                                      own->search.search(y, own->fewest);
                                  },
                                  [](void* self, size_t n_breaks, double* out) {
                                      static_cast<Context*>(self)->search.residuals(n_breaks, out);
                                  }};
                              kernel(spec, source, search, task, worker);
                          });
}

}  // namespace breaktest::series
