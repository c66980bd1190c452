#include "detect/frames.hpp"

#include <tuple>
#include <utility>

#include "detect/budget.hpp"
#include "detect/moments.hpp"
#include "detect/tuning.hpp"

namespace breaktest::detail::engine {
namespace {

using detection::Break;
using detection::Kind;

/// Whether the larger moves come early. Neither the units nor the sign bear on it.
bool runs_backwards(VectorView values) {
    double balance = 0;
    for (size_t t = 0, last = values.size; t < values.size; ++t) {
        if (std::isnan(values[t])) continue;
        if (last < t)
            balance +=
                (as_real(t + last + 1) - as_real(values.size)) * std::abs(values[t] - values[last]);
        last = t;
    }
    return balance < 0;
}

/// The length and the first start of blocks, if the moves at one phase vary far more than those at
/// any other. A season's moves are large too, but much the same in every cycle.
std::pair<size_t, size_t> find_blocks(VectorView values) {
    const size_t n = std::min(values.size, Budget::sample / 8);
    std::vector<double> moves(n), sums, counts;
    for (size_t t = 1; t < n; ++t) moves[t] = values[t] - values[t - 1];
    std::pair<size_t, size_t> best{1, 0};
    for (size_t length = 2;
         length <= tuning::longest_block && as_real(n) >= tuning::least_repeats * as_real(length);
         ++length) {
        sums.assign(length, 0);
        counts.assign(length, 1e-9);
        const auto spread_at = [&](size_t t) { return std::abs(moves[t] - moves[t - length]); };
        for (size_t t = length + 1, phase = 1; t < n;
             ++t, phase = phase + 1 == length ? 0 : phase + 1) {
            if (!std::isnan(spread_at(t))) sums[phase] += spread_at(t), ++counts[phase];
        }
        for (size_t phase = 0; phase < length; ++phase) sums[phase] /= counts[phase];
        const auto top =
            static_cast<size_t>(std::max_element(sums.begin(), sums.end()) - sums.begin());
        const double contrast = tuning::block_contrast + 8 / std::sqrt(counts[top]),
                     between = std::exchange(sums[top], 0);
        const double inside = *std::max_element(sums.begin(), sums.end());
        if (between <= contrast * inside) continue;
        // Random effects make a move between most blocks, and of every size down to nothing. Steps
        // come at few of them, or are all large.
        const auto at_top = [&](double share, size_t first, size_t stride) {
            return quantile_of((n / length - 2) / stride, share, [&](size_t i) {
                return std::abs(moves[length * (first + i * stride) + top]);
            });
        };
        if (std::min(at_top(0.5, 1, 2), at_top(0.5, 2, 2)) > inside &&
            at_top(0.1, 1, 1) < at_top(0.5, 1, 1) / 2)
            best = {length, top};
    }
    return best;
}

void mirror(Break& found, size_t n) {
    // The corner of a turn is the last value before it, whichever way time runs.
    const size_t end = n + (found.kind == Kind::slope);
    const auto reflect = [&](size_t at) { return std::min(end - at, n - 1); };
    std::tie(found.index, found.low, found.high) =
        std::tuple(reflect(found.index), reflect(found.high), reflect(found.low));
    std::tie(found.span_start, found.span_stop) =
        std::pair(reflect(found.span_stop), reflect(found.span_start));
    std::swap(found.before, found.after);
    found.level_change = -found.level_change;
    found.spread_change = -found.spread_change;
    if (found.kind == Kind::slope) {
        found.before = -found.before;
        found.after = -found.after;
        return;
    }
    found.size_low = -std::exchange(found.size_high, -found.size_low);
    if (found.kind == Kind::level) found.level = found.before;
}

}  // namespace

Frame::Frame(VectorView given, const detection::Options& given_options)
    : values(given), options(given_options), given_(given) {
    if (runs_backwards(given)) reverse();
    if (options.times.size == 0 && options.background != detection::Background::independent)
        take_blocks();
}

void Frame::reverse() {
    const auto reversed = [](VectorView& view, std::vector<double>& copy) {
        copy.assign(view.data, view.data + view.size);
        std::reverse(copy.begin(), copy.end());
        view = copy;
    };
    is_reversed_ = true;
    reversed(values, values_);
    reversed(options.times, times_);
    reversed(options.days, days_);
    for (double& each : times_) each = -each;
}

void Frame::take_blocks() {
    const auto [length, first] = find_blocks(values);
    if (length == 1) return;
    block_ = length;
    offset_ = (length - first) % length;
    std::vector<double> means((values.size + offset_ + length - 1) / length), counts(means.size());
    for (size_t t = 0; t < values.size; ++t) {
        const size_t i = (t + offset_) / length;
        if (!std::isnan(values[t])) means[i] += (values[t] - means[i]) / ++counts[i];
    }
    for (size_t i = 0; i < means.size(); ++i) means[i] = counts[i] > 0 ? means[i] : not_a_number;
    values = values_ = std::move(means);
    options.days = {};
    std::vector<double> periods;
    for (const double period : options.periods) {
        if (period >= 2 * as_real(length)) periods.push_back(period / as_real(length));
    }
    options.periods = std::move(periods);
}

void Frame::restore(detection::Result& result) const {
    if (block_ > 1) restore_blocks(result);
    if (is_reversed_) restore_order(result);
}

void Frame::restore_blocks(detection::Result& result) const {
    const size_t n = given_.size;
    const double length = as_real(result.block = block_);
    const auto position = [&](size_t& i) {
        i = std::min(std::max(i * block_, offset_) - offset_, n);
    };
    for (auto* list : {&result.breaks, &result.candidates}) {
        for (Break& each : *list) {
            for (size_t* at :
                 {&each.index, &each.low, &each.high, &each.span_start, &each.span_stop})
                position(*at);
            each.slope_change /= length;
            if (each.kind != Kind::slope) continue;
            for (double* slope :
                 {&each.before, &each.after, &each.standard_error, &each.size_low, &each.size_high})
                *slope /= length;
        }
    }
    for (detection::Segment& each : result.segments) {
        position(each.start);
        position(each.stop);
        for (double* slope : {&each.slope, &each.slope_low, &each.slope_high}) *slope /= length;
    }
    for (double& period : result.periods) period *= length;
    for (std::vector<double>* part : {&result.season, &result.trend, &result.steps}) {
        const std::vector<double> means =
            std::exchange(*part, std::vector<double>(part->empty() ? 0 : n));
        for (size_t t = 0; t < part->size(); ++t) (*part)[t] = means[(t + offset_) / block_];
    }
    for (size_t start : std::exchange(result.outliers, {})) {
        size_t stop = start + 1;
        position(start);
        position(stop);
        for (size_t t = start; t < stop; ++t) {
            if (!std::isnan(given_[is_reversed_ ? n - 1 - t : t])) result.outliers.push_back(t);
        }
    }
}

void Frame::restore_order(detection::Result& result) const {
    const size_t n = given_.size;
    for (auto* list : {&result.breaks, &result.candidates}) {
        for (Break& each : *list) mirror(each, n);
        std::reverse(list->begin(), list->end());
    }
    std::reverse(result.segments.begin(), result.segments.end());
    for (size_t j = 0, start = 0; j < result.segments.size(); ++j) {
        detection::Segment& each = result.segments[j];
        const size_t stop = j < result.breaks.size() ? result.breaks[j].index : n;
        each = {std::exchange(start, stop), stop,           each.level, -each.slope,
                -each.slope_high,           -each.slope_low};
    }
    for (size_t& t : result.outliers) t = n - 1 - t;
    std::reverse(result.outliers.begin(), result.outliers.end());
    for (std::vector<double>* part : {&result.season, &result.trend, &result.steps})
        std::reverse(part->begin(), part->end());
    // The steps start from zero.
    const double first = result.steps.empty() ? 0 : result.steps[0];
    for (size_t t = 0; t < result.steps.size(); ++t)
        result.steps[t] -= first, result.trend[t] += first;
}

}  // namespace breaktest::detail::engine
