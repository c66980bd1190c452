#include <algorithm>
#include <limits>
#include <numeric>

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

Values with_slope(Values y, double slope) {
    for (std::size_t t = 0; t < y.size(); ++t) y[t] += slope * static_cast<double>(t);
    return y;
}

bool is_near(std::size_t index, std::size_t to, std::size_t within) {
    return index + within >= to && index <= to + within;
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
        const double size = each.after - each.before;
        const double slack = 1e-9 * (std::abs(each.before) + std::abs(each.after));
        CHECK(each.size_low - slack <= size && size <= each.size_high + slack);
        CHECK(0 <= each.chance && each.chance <= 1 + 1e-9);
        CHECK(each.span_start <= each.index && each.index <= each.span_stop);
    }
    CHECK((found.verdict == Verdict::broken) == (found.pvalue <= options.alpha));
    CHECK((found.verdict == Verdict::unclear) ==
          (found.breaks.empty() && (found.contested || found.n_ending_outliers > 0)));
    const Chances& chances = found.chances;
    CHECK(std::min({chances.steady, chances.trend, chances.drift, chances.broken}) >= 0);
    CHECK(close(chances.steady + chances.trend + chances.drift + chances.broken, 1));
    CHECK(found.detectable >= 0 && std::isfinite(found.detectable));
    std::size_t covered = 0;
    for (const Segment& each : found.segments) {
        CHECK(each.start == covered && each.start < each.stop && std::isfinite(each.level));
        covered = each.stop;
    }
    CHECK(covered == y.size());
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
    CHECK(refuses([&](Options& options) { options.days = too_few; }));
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

TEST(the_likeliest_account_is_the_true_one) {
    const Result steady = checked(noise(150));
    CHECK(steady.verdict == Verdict::none && steady.chances.steady > 0.5);
    CHECK(checked(with_slope(noise(150), 0.1)).chances.trend > 0.5);
    Values walk = noise(150);
    std::partial_sum(walk.begin(), walk.end(), walk.begin());
    CHECK(checked(walk).chances.drift > 0.5);
    const Result step = checked(with_step(noise(150), 60, 6));
    CHECK(step.verdict == Verdict::broken && step.chances.broken > 0.99);
}

TEST(an_outlier_at_the_end_is_unclear) {
    const Result found = checked(with_step(noise(90), 89, 14));
    CHECK(found.verdict == Verdict::unclear && found.n_ending_outliers == 1);
}

TEST(segments_have_their_levels_and_slopes) {
    const Result found = checked(with_step(with_slope(noise(140), 0.2), 80, -15));
    CHECK(found.segments.size() == 2 && found.segments[0].stop == 80);
    CHECK(std::abs(found.segments[0].level - 0.2 * 39.5) < 0.5);
    CHECK(std::abs(found.segments[1].level - (0.2 * 109.5 - 15)) < 0.5);
    for (const Segment& each : found.segments) {
        CHECK(std::abs(each.slope - 0.2) < 0.03);
        CHECK(0 < each.slope_low && each.slope_low < each.slope && each.slope < each.slope_high);
    }
}

TEST(the_detectable_step_follows_the_noise_and_the_length) {
    Values y = noise(100);
    const double detectable = checked(y).detectable;
    // A test that knew the date and the noise would need 2.8 standard errors of 0.2.
    CHECK(0.56 < detectable && detectable < 3);
    for (double& value : y) value *= 64;
    CHECK(std::abs(checked(y).detectable / (64 * detectable) - 1) < 1e-3);
    CHECK(checked(noise(900)).detectable < detectable);
}

TEST(an_episode_is_two_breaks_with_one_span) {
    const Result found = checked(with_step(with_step(noise(160), 60, 9), 75, -9));
    CHECK(found.breaks.size() == 2 && found.breaks[0].index == 60 && found.breaks[1].index == 75);
    for (const Break& each : found.breaks)
        CHECK(each.shape == Shape::episode && each.span_start == 60 && each.span_stop == 75);
}

TEST(a_ramp_is_dated_at_the_middle_of_its_span) {
    Values y = noise(160);
    for (std::size_t t = 70; t < 90; ++t) y = with_step(y, t, 1);
    const Result found = checked(y);
    CHECK(found.breaks.size() == 1);
    const Break& ramp = found.breaks[0];
    CHECK(ramp.shape == Shape::ramp && ramp.gradual && is_near(ramp.index, 80, 2));
    CHECK(is_near(ramp.span_start, 70, 3) && is_near(ramp.span_stop, 89, 3));
    CHECK(std::abs(ramp.after - ramp.before - 20) < 1.5);
}

TEST(the_adjusted_series_is_on_the_last_level) {
    const Values level = with_step(noise(100), 0, 40);
    Values y = with_step(with_step(level, 0, -8), 45, 8);
    y[10] = gap;
    Options options = few_replicates();
    options.transform = Transform::none;
    const Values moved = adjusted(y, checked(y, options));
    for (std::size_t t = 0; t < y.size(); ++t)
        CHECK(t == 10 ? std::isnan(moved[t]) : std::abs(moved[t] - level[t]) < (t < 45 ? 1 : 1e-9));
    CHECK(adjusted(level, checked(level)) == level);
    const Values shorter = noise(99);
    const Result found = checked(y);
    CHECK(throws<std::invalid_argument>([&] { adjusted(shorter, found); }));
}

TEST(under_logarithms_the_adjusted_series_is_rescaled) {
    Values y = with_step(noise(100), 45, 10);
    for (double& value : y) value = std::exp(value / 10);
    Options options = few_replicates();
    options.transform = Transform::log;
    const Values moved = adjusted(y, checked(y, options));
    for (std::size_t t = 0; t < y.size(); ++t)
        CHECK(std::abs(std::log(moved[t] / y[t]) - (t < 45 ? 1 : 0)) < 0.1);
}

TEST(with_days_the_start_of_each_month_is_no_break) {
    constexpr std::size_t month_lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    Values y = noise(730), days(y.size());
    std::iota(days.begin(), days.end(), 18628.0);  // from 1 January 2021
    for (std::size_t month = 0, first = 0; month < 24; first += month_lengths[month++ % 12]) {
        for (std::size_t day = 0; day < 3; ++day) y[first + day] += 12;
    }
    Options options = few_replicates();
    options.days = days;
    const Result found = checked(y, options);
    CHECK(found.breaks.empty() && found.n_recurring == 72);
    const Result stepped = checked(with_step(y, 410, 4), options);
    CHECK(stepped.breaks.size() == 1 && is_near(stepped.breaks[0].index, 410, 1));
}
