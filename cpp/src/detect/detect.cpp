#include "breaktest/detect.hpp"

#include <memory>

#include "checks.hpp"
#include "detect/among.hpp"
#include "detect/describe.hpp"
#include "detect/frames.hpp"
#include "detect/plain.hpp"
#include "driver.hpp"

namespace breaktest {

using namespace detail;

namespace {

using engine::Analysis;

/// The moves say which transform is likelier. Where they are not sure, both are analysed.
std::unique_ptr<Analysis> choose_transform(VectorView y, const detection::Options& options,
                                           Worker& worker) {
    using detection::Transform;
    engine::Observation plain = engine::observe(y, options);
    const double lead = options.transform == Transform::automatic ? lead_of_logs(y, plain)
                        : options.transform == Transform::log     ? endless
                                                                  : -endless;
    const auto analyse = [&](bool logs) {
        return std::make_unique<Analysis>(logs ? in_logs(y, plain) : std::move(plain), options,
                                          worker);
    };
    const engine::Budget budget(plain.n_seen);
    if (!budget.tries_both_transforms || std::abs(lead) > engine::Budget::sure_transform)
        return analyse(lead > engine::tuning::logs_odds);
    std::unique_ptr<Analysis> logs = analyse(true), own = analyse(false);
    return std::move(logs->log_marginal() > own->log_marginal() + engine::tuning::logs_odds ? logs
                                                                                            : own);
}

size_t count_ending_outliers(VectorView y, const detection::Result& result) {
    size_t count = 0;
    auto outlier = result.outliers.rbegin();
    for (size_t t = y.size;
         t-- > 0 && count < 2 * result.block && outlier != result.outliers.rend();) {
        if (std::isnan(y[t])) continue;
        if (*outlier++ != t) break;
        ++count;
    }
    return std::min<size_t>(count, 2);
}

}  // namespace

void detail::check_options(const detection::Options& options, size_t n) {
    require_size(n <= detection::max_length, "detect takes at most 200,000,000 values");
    require(options.times.size == 0 || options.times.size == n,
            "the times need one value for each period");
    if (options.times.size > 0) require_finite(options.times, "the times");
    for (size_t t = 1; t < options.times.size; ++t)
        require(options.times[t] > options.times[t - 1], "the times must increase");
    require(options.days.size == 0 || options.days.size == n,
            "the days need one value for each period");
    require(options.alpha > 0 && options.alpha < 1, "alpha must lie between 0 and 1");
    require(options.level || options.slope || options.spread, "no kind of change is looked for");
    require_size(
        options.n_resamples == detection::as_needed || options.n_resamples <= max_resamples,
        "n_resamples is above the limit of 100,000,000");
    for (const double period : options.periods) {
        require(period >= 2 && period <= largest_allowed, "a season's period must be 2 or more");
    }
}

detection::Result detect(VectorView y, const detection::Options& options) {
    check_options(options, y.size);
    require_finite(MatrixView::row_major(y.data, y.size, 1), "y", true);
    require(options.transform != detection::Transform::log ||
                std::none_of(y.data, y.data + y.size, [](double value) { return value <= 0; }),
            "logarithms need positive values");
    return detect_among(y, options, 1);
}

detection::Result detail::detect_among(VectorView y, const detection::Options& options,
                                       double tries) {
    detection::Result result;
    run_once(
        [&](Worker& worker) {
            if (engine::is_plain_case(options)) {
                result = engine::detect_plain(y, options, worker);
                return;
            }
            const engine::Frame frame(y, options);
            const std::unique_ptr<Analysis> analysis =
                choose_transform(frame.values, frame.options, worker);
            analysis->complete();
            result = describe(*analysis, frame.values, tries);
            frame.restore(result);
        },
        options);
    result.n_ending_outliers = count_ending_outliers(y, result);
    engine::decide(result);
    return result;
}

std::vector<double> adjusted(VectorView y, const detection::Result& found) {
    require(found.steps.empty() || found.steps.size() == y.size,
            "the result is not that of this series");
    std::vector<double> values(y.data, y.data + y.size);
    for (size_t t = 0; t < found.steps.size(); ++t) {
        const double rest = found.steps.back() - found.steps[t];
        values[t] = found.logs ? values[t] * std::exp(rest) : values[t] + rest;
    }
    return values;
}

}  // namespace breaktest
