#include "detect/events.hpp"

#include "detect/moments.hpp"
#include "detect/tuning.hpp"

namespace breaktest::detail::engine {
namespace {

using detection::Break;
using detection::Kind;
using detection::Shape;

/// A change of spread has a vague date, so its interval counts too.
bool are_one_event(const Break& first, const Break& second) {
    const bool has_season = first.shape == Shape::season || second.shape == Shape::season;
    if (first.kind == second.kind && !has_season) return false;
    const bool has_spread = first.kind == Kind::spread || second.kind == Kind::spread;
    return second.index <= first.index + tuning::event_width ||
           (has_spread && second.low <= first.high &&
            second.index <= first.index + 6 * tuning::event_width);
}

void absorb(Break& kept, const Break& other) {
    kept.pvalue = std::min(kept.pvalue, other.pvalue);
    kept.chance = std::max(kept.chance, other.chance);
    if (other.kind == kept.kind) return;
    const double size = other.after - other.before;
    if (other.kind == Kind::level) kept.also_level = true, kept.level_change = size;
    if (other.kind == Kind::slope) kept.also_slope = true, kept.slope_change = size;
    if (other.kind == Kind::spread) kept.also_spread = true, kept.spread_change = size;
}

/// The squares that it explains, between two other dates.
double importance(const Break& each, size_t start, size_t stop) {
    const double before = as_real(each.index - start), after = as_real(stop - each.index);
    const double weight = before * after / std::max(before + after, 1.0),
                 size = each.after - each.before;
    const bool is_season = each.shape == Shape::season;
    const double own = each.kind == Kind::slope ? size * weight / std::sqrt(3.0)
                       : is_season              ? each.spread_change
                                                : size;
    const double others =
        each.level_change * each.level_change + squared(each.slope_change * weight) / 3;
    return weight * (own * own + others);
}

}  // namespace

std::vector<Break> merge_events(std::vector<Break> breaks) {
    std::stable_sort(breaks.begin(), breaks.end(),
                     [](const Break& a, const Break& b) { return a.index < b.index; });
    // The level speaks first, and a season before the noise.
    const auto rank = [](const Break& each) {
        return std::pair(each.kind, each.shape != Shape::season);
    };
    std::vector<Break> events;
    for (Break next : breaks) {
        if (!events.empty() && are_one_event(events.back(), next)) {
            if (rank(next) < rank(events.back())) std::swap(events.back(), next);
            absorb(events.back(), next);
        } else {
            events.push_back(next);
        }
    }
    return events;
}

/// The least break goes first, and leaves longer regimes to its neighbours.
size_t mark_minor(std::vector<Break>& breaks, size_t n, double own_squares) {
    const auto is_brief = [&](const Break& each) {
        return each.shape == Shape::episode &&
               as_real(each.span_stop - each.span_start) < tuning::brief_share * as_real(n);
    };
    const auto n_brief =
        static_cast<size_t>(std::count_if(breaks.begin(), breaks.end(), is_brief)) / 2;
    std::vector<Break*> major;
    double events = 0;
    for (Break& each : breaks) {
        events += each.shape == Shape::episode ? 0.5 : 1;
        each.minor =
            each.shape == Shape::season
                ? each.spread_change < tuning::minor_season * std::max(each.before, each.after)
                : is_brief(each) && n_brief >= tuning::many_episodes;
        major.push_back(&each);
    }
    for (;;) {
        major.erase(std::remove_if(major.begin(), major.end(),
                                   [](const Break* each) { return each->minor; }),
                    major.end());
        std::vector<double> weights;
        for (size_t j = 0; j < major.size(); ++j) {
            const Break& each = *major[j];
            weights.push_back(each.shape == Shape::episode
                                  ? squared(each.after - each.before) *
                                        as_real(each.span_stop - each.span_start)
                                  : importance(each, j > 0 ? major[j - 1]->index : 0,
                                               j + 1 < major.size() ? major[j + 1]->index : n));
        }
        double least = tuning::minor_beside_trend * own_squares * std::max(events - 1, 0.0);
        for (const double each : weights) least = std::max(least, tuning::minor_share * each);
        bool marked = false;
        for (size_t j = 0; j < major.size(); ++j) {
            const bool is_least = (j == 0 || weights[j] <= weights[j - 1]) &&
                                  (j + 1 == major.size() || weights[j] <= weights[j + 1]);
            marked |= major[j]->minor = weights[j] < least && is_least;
        }
        if (!marked) return breaks.size() - major.size();
    }
}

}  // namespace breaktest::detail::engine
