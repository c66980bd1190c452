// Moves that tell the same stretch of the series with other types of change.
#include "detect/search/moves.hpp"

namespace breaktest::detail::engine {

/// The filter passes over outliers, so no scan sees a regime that has been set aside.
std::vector<Search::Edit> Search::runs_of_outliers(const Fit& fit) const {
    std::vector<Edit> edits;
    const size_t n = model.series.size();
    for (size_t first = 0, stop = 0; looks_for(types::episode) && first < fit.outliers.size();
         first = stop) {
        const Outlier& head = fit.outliers[first];
        while (stop < fit.outliers.size() && fit.outliers[stop].at == head.at + stop - first &&
               fit.outliers[stop].size * head.size > 0)
            ++stop;
        stop = std::max(stop, first + 1);
        const size_t end = head.at + stop - first;
        if (stop - first < tuning::episode.least_width) continue;
        if (head.at > 0 && end < n) edits.push_back({0, 0, {{&types::episode, head.at, end}}});
    }
    return edits;
}

/// Two steps that cancel may be an episode, and two turns a ramp. Stripes are steps: an episode is
/// briefer than what surrounds it.
std::vector<Search::Edit> Search::pairs_that_cancel(const Fit& fit) const {
    const std::vector<Change>& all = fit.changes;
    const size_t n = model.series.size();
    std::vector<Edit> edits;
    for (size_t j = 0; j + 1 < all.size(); ++j) {
        const Change &each = all[j], &next = all[j + 1];
        if (each.type != next.type || each.type->closes()) continue;
        const ChangeType& pair = each.type == &types::step ? types::episode : types::ramp;
        const size_t width = next.start - each.start, before = j > 0 ? all[j - 1].stop : 0;
        const size_t around = std::min(each.start - std::min(before, each.start),
                                       (j + 2 < all.size() ? all[j + 2].date() : n) - next.start);
        if (!looks_for(pair) || as_real(width) > pair.prior.widest * as_real(n) ||
            (&pair == &types::episode && 2 * around < 3 * width) ||
            squared(each.amount + next.amount) > 4 * fit.variance * (each.variance + next.variance))
            continue;
        Change both{&pair, each.start, next.start, each.amount, each.variance};
        both.log_multiplicity = each.log_multiplicity + next.log_multiplicity;
        edits.push_back({j++, 2, {both}});
    }
    return edits;
}

/// Moves of the level in one direction may be a ramp, and a change with two dates may be two.
std::vector<Search::Edit> Search::other_shapes(const Fit& fit) const {
    const std::vector<Change>& all = fit.changes;
    std::vector<Edit> edits;
    const auto rises = [&](size_t j) {
        const bool moves =
            j < all.size() && (all[j].type == &types::step || all[j].type == &types::ramp);
        return moves ? (all[j].amount > 0 ? 1 : -1) : 0;
    };
    for (size_t j = 0, run = 0; j < all.size(); ++j) {
        const Change& each = all[j];
        const ChangeType& half = each.type->state == slope_state ? types::turn : types::step;
        if (each.type->extent == ChangeType::between_two_dates && looks_for(half)) {
            Change first{&half, each.start, each.start, each.amount},
                second{&half, each.stop, each.stop, -each.amount};
            first.log_multiplicity = second.log_multiplicity = each.log_multiplicity / 2;
            edits.push_back({j, 1, {first, second}});
        }
        if (rises(j) != 0 && rises(j + 1) == rises(j)) continue;
        if (j > run) {
            const size_t margin = (each.stop - all[run].start) / (2 * (j - run));
            const size_t start = all[run].start - std::min(margin, all[run].start / 2);
            edits.push_back({run, j + 1 - run, {{&types::ramp, start, each.stop + margin + 1}}});
        }
        run = j + 1;
    }
    return edits;
}

bool Search::reshape(Fit& fit) {
    bool changed = try_edits(fit, runs_of_outliers(fit));
    changed |= pair_up(fit);
    const std::vector<Edit> edits = other_shapes(fit);
    // Edits name changes by their place, so the last go first.
    size_t untouched = fit.changes.size(), tried = 0;
    for (auto edit = edits.rbegin(); edit != edits.rend() && tried < budget.trials; ++edit) {
        if (edit->first + edit->count > untouched) continue;
        Fit trial = edited(fit, {*edit});
        if (trial.changes.size() + edit->count != fit.changes.size() + edit->changes.size())
            continue;
        ++tried;
        try_out(trial);
        // Its dates are rough, and not yet summed over.
        if (trial.changes.size() <= budget.one_by_one && merit(trial) + Budget::hope > merit(fit))
            place(trial);
        if (!accept(fit, std::move(trial))) continue;
        changed = true;
        untouched = edit->first;
    }
    return changed;
}

}  // namespace breaktest::detail::engine
