#include "breaktest/detect.hpp"

#include <memory>

#include "checks.hpp"
#include "detect/among.hpp"
#include "detect/counts.hpp"
#include "detect/describe.hpp"
#include "detect/plain.hpp"
#include "driver.hpp"

namespace breaktest {

using namespace detail;

namespace {

/// Logarithms must raise the score by this much: users think in their own units.
constexpr double logs_price = 4;

std::unique_ptr<Analysis> choose_transform(VectorView y, const detection::Options& options,
                                           Worker& worker) {
    using detection::Transform;
    Prepared plain = prepare(y, options);
    if (options.transform == Transform::log)
        return std::make_unique<Analysis>(in_logs(y, plain), options, worker);
    const bool is_free = options.transform == Transform::automatic;
    const bool are_counts = is_free && plain.measure == Prepared::counts;
    if (plain.is_long()) {
        if (are_counts) {
            plain = stabilised(y, plain);
        } else if (is_free && may_take_logs(y, plain) && moves_in_proportion(y)) {
            plain = in_logs(y, plain);
        }
        return std::make_unique<Analysis>(std::move(plain), options, worker);
    }
    auto best = std::make_unique<Analysis>(plain, options, worker);
    const auto consider = [&](Prepared series, double price) {
        auto other = std::make_unique<Analysis>(std::move(series), options, worker);
        if (other->merit() > best->merit() + price) best = std::move(other);
    };
    if (are_counts) consider(stabilised(y, plain), 0);
    if (is_free && may_take_logs(y, plain)) consider(in_logs(y, plain), logs_price);
    return best;
}

}  // namespace

void detail::check_options(const detection::Options& options, size_t n) {
    require_size(n <= detection::max_length, "detect takes at most 200,000,000 values");
    require(options.times.size == 0 || options.times.size == n,
            "the times need one value for each period");
    if (options.times.size > 0) require_finite(options.times, "the times");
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
    return detect_among(y, options, 1);
}

detection::Result detail::detect_among(VectorView y, const detection::Options& options,
                                       double tries) {
    detection::Result result;
    run_once(
        [&](Worker& worker) {
            if (is_plain_case(options)) {
                result = detect_plain(y, options, worker);
                return;
            }
            const std::unique_ptr<Analysis> analysis = choose_transform(y, options, worker);
            analysis->adapt();
            Resampler resampler(options, tries);
            Spread spread = find_spread(*analysis, resampler);
            if (!spread.variance.empty()) analysis->set_variance(std::move(spread.variance));
            result = describe(*analysis, test_breaks(*analysis, resampler, !spread.breaks.empty()),
                              spread, y);
        },
        options);
    return result;
}

}  // namespace breaktest
