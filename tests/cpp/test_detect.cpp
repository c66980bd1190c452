#include <algorithm>
#include <limits>

#include "breaktest/detect.hpp"
#include "check.hpp"

using namespace breaktest;
using namespace breaktest::detection;

namespace {

using Values = std::vector<double>;

constexpr double gap = std::numeric_limits<double>::quiet_NaN();

Values with_step(Values y, std::size_t at, double size) {
    for (std::size_t t = at; t < y.size(); ++t) y[t] += size;
    return y;
}

Options few_replicates() {
    Options options;
    options.n_resamples = 39;
    options.workers = 1;
    return options;
}

bool is_refused(const Values& y, const Options& options = {}) {
    return throws<std::invalid_argument>([&] { detect(y, options); });
}

/// Runs detect(), and checks what must hold of any result.
Result checked(const Values& y, const Options& options = few_replicates()) {
    Result found = detect(y, options);
    CHECK(found.pvalue > 0 && found.pvalue <= 1);
    CHECK(found.breaks.empty() == (found.pvalue > options.alpha));
    for (const Break& each : found.breaks) {
        CHECK(0 < each.low && each.low <= each.index);
        CHECK(each.index <= each.high && each.high < y.size());
        CHECK(std::isfinite(each.before) && std::isfinite(each.after));
    }
    for (const std::size_t t : found.outliers) CHECK(t < y.size() && !std::isnan(y[t]));
    for (const Values* part : {&found.season, &found.trend, &found.steps}) {
        CHECK(part->empty() || part->size() == y.size());
        for (std::size_t t = 0; t < part->size(); ++t) {
            CHECK(std::isnan(y[t]) || std::isfinite((*part)[t]));
        }
    }
    return found;
}

}  // namespace

TEST(a_step_is_detected_under_a_season_and_an_outlier) {
    Values y = with_step(noise(120), 70, 6);
    for (std::size_t t = 11; t < y.size(); t += 12) y[t] += 10;
    y[30] += 15;
    Options options = few_replicates();
    options.periods = {12};
    const Result found = checked(y, options);
    CHECK(found.breaks.size() == 1);
    CHECK(found.breaks[0].index == 70 && found.breaks[0].kind == Kind::level);
    CHECK(std::abs(found.breaks[0].after - found.breaks[0].before - 6) < 1);
    CHECK(found.outliers == std::vector<std::size_t>{30});
    CHECK(found.periods == Values{12});
}

TEST(detection_is_the_same_on_any_threads) {
    const Values y = with_step(noise(100), 50, 0.8);
    Options options;
    options.n_resamples = 999;
    options.workers = 1;
    const Result one = detect(y, options);
    options.workers = 3;
    const Result three = detect(y, options);
    CHECK(one.n_resamples == 999 && three.n_resamples == 999);
    CHECK(one.pvalue == three.pvalue && one.statistic == three.statistic);
    CHECK(one.trend == three.trend && one.steps == three.steps);
}

TEST(detection_can_be_cancelled) {
    Options options;
    options.n_resamples = 10'000'000;
    options.progress = [](auto...) { return false; };
    CHECK(throws<Cancelled>([&] { detect(with_step(noise(200), 100, 3), options); }));
}

TEST(detect_refuses_bad_values) {
    CHECK(is_refused({}));
    CHECK(is_refused(noise(min_length - 1)));
    CHECK(is_refused(Values(30, 2.5)));
    CHECK(is_refused(Values(30, gap)));
    CHECK(is_refused(with_step(noise(30), 29, std::numeric_limits<double>::infinity())));
}

TEST(detect_refuses_bad_options) {
    const Values y = noise(30), unordered = noise(30, 2), too_few{1, 2, 3};
    const auto refuses = [&](auto change) {
        Options options;
        change(options);
        return is_refused(y, options);
    };
    CHECK(refuses([&](Options& options) { options.times = unordered; }));
    CHECK(refuses([&](Options& options) { options.times = too_few; }));
    CHECK(refuses([](Options& options) { options.alpha = 1; }));
    CHECK(refuses([](Options& options) { options.periods = {1}; }));
    CHECK(refuses([](Options& options) { options.periods = {gap}; }));
    CHECK(refuses([](Options& options) { options.transform = Transform::log; }));
    CHECK(refuses([](Options& o) { o.level = o.slope = o.spread = false; }));
}

TEST(detect_takes_the_shortest_series) {
    for (unsigned seed = 1; seed <= 4; ++seed) {
        checked(with_step(noise(min_length, seed), 2 * seed - 1, 30));
    }
}

TEST(detect_takes_a_series_of_mostly_gaps) {
    for (const std::size_t stride : {1U, 2U, 11U}) {
        Values y(150, gap);
        const Values seen = with_step(noise(9), 4, 20);
        for (std::size_t i = 0; i < seen.size(); ++i) y[40 + stride * i] = seen[i];
        Options options = few_replicates();
        options.periods = {12};
        checked(y, options);
    }
}

TEST(detect_takes_two_valued_series) {
    for (const double threshold : {0.0, 1.5}) {
        Values y = noise(80);
        for (double& value : y) value = value > threshold;
        checked(y);
    }
    Values alternating(40);
    for (std::size_t t = 0; t < alternating.size(); t += 2) alternating[t] = 1;
    CHECK(checked(alternating).breaks.empty());
}

TEST(a_huge_outlier_does_not_hide_a_step) {
    for (const std::size_t at : {0U, 1U, 20U, 59U}) {
        Values y = with_step(noise(60), 30, 8);
        y[at] = at % 2 == 0 ? 1e12 : -1e40;
        const Result found = checked(y);
        CHECK(std::count(found.outliers.begin(), found.outliers.end(), at) == 1);
        CHECK(found.breaks.size() == 1 && found.breaks[0].index == 30);
    }
}

TEST(noiseless_series_get_the_plain_answer) {
    const Result step = checked(with_step(Values(40, 1.0), 25, 2));
    CHECK(step.breaks.size() == 1 && step.breaks[0].index == 25);
    Values line(40);
    for (std::size_t t = 0; t < line.size(); ++t) line[t] = 0.1 * static_cast<double>(t);
    CHECK(checked(line).breaks.empty());
}
