#include "detect/search/moves.hpp"

#include "detect/search/outliers.hpp"
#include "detect/search/partition.hpp"

namespace breaktest::detail::engine {
namespace {

/// A margin below this marks a change that the prior rules out.
constexpr double barred = -1e8;

/// How many edits to try after so many have failed together.
size_t fewer(size_t count) { return count > 1 ? (count + 3) / 4 : 0; }

void sort_changes(Fit& fit) {
    std::stable_sort(fit.changes.begin(), fit.changes.end(),
                     [](const Change& a, const Change& b) { return a.date() < b.date(); });
}

/// How many of the fit's changes have each type.
class Census {
  public:
    explicit Census(const Fit& fit) {
        for (const Change& each : fit.changes) ++counts_[index(each.type)];
    }
    size_t operator()(const ChangeType* type) const { return counts_[index(type)]; }

  private:
    static size_t index(const ChangeType* type) {
        return static_cast<size_t>(std::find(types::of_mean, std::end(types::of_mean), type) -
                                   types::of_mean);
    }
    size_t counts_[std::size(types::of_mean)] = {};
};

/// A step's dates are about 1 + 3 / size^2 in effect (Siegmund 1988). This serves until a scan.
double guess_multiplicity(double amount, double variance) {
    return std::log1p(std::min(3 * variance / (amount * amount), 20.0));
}

/// An outlier beside a change of level, on the side of the other regime, may belong to that one.
void take_back_beside(const Change& change, const Observation& series, Fit& fit) {
    const double size =
        change.amount * change.reach(series) / std::sqrt(fit.variance * change.local_scale(series));
    const auto at_edge = [&](size_t edge, double rise) {
        auto each = std::partition_point(fit.outliers.begin(), fit.outliers.end(),
                                         [&](const Outlier& o) { return o.at + 2 < edge; });
        while (each != fit.outliers.end() && each->at < edge + 2) {
            const double share = each->size / (each->at < edge ? rise : -rise);
            each = share > 0.2 && share < 1.5 ? fit.outliers.erase(each) : each + 1;
        }
    };
    if (change.type->kind != detection::Kind::level) return;
    at_edge(change.start, size);
    if (change.type->closes()) at_edge(change.stop, change.type == &types::episode ? -size : size);
}

}  // namespace

std::vector<size_t> weakest_apart(const std::vector<double>& margins) {
    std::vector<size_t> weakest;
    for (size_t j = 0; j < margins.size(); ++j) {
        const bool below_before = j == 0 || margins[j] < margins[j - 1];
        const bool below_after = j + 1 == margins.size() || margins[j] <= margins[j + 1];
        if (margins[j] < 0 && below_before && below_after) weakest.push_back(j);
    }
    return weakest;
}

Search::Search(Model& fitted, const detection::Options& options)
    : model(fitted), budget(fitted.series.n_seen), alpha_(options.alpha) {
    for (const ChangeType* type : types::of_mean) {
        if (type->is_wanted(options)) types_.push_back(type);
    }
}

/// Every regime is one more chance of a false change, which the prior's k! would not charge for.
double Search::needed_odds(size_t k) const {
    if (k < 2) return 0;
    return tuning::further_change_odds + std::log(0.05 / std::min(alpha_, 0.05)) +
           std::log(std::max(as_real(k) / tuning::crowded, 1.0));
}

double Search::log_posterior(const Fit& fit) const {
    double total = fit.log_marginal + log_prior(fit.changes, model.series, fit.variance);
    for (const Change& each : fit.changes) total += each.log_multiplicity;
    return total;
}

double Search::merit(const Fit& fit) const {
    double total = log_posterior(fit);
    for (size_t k = 2; k <= fit.changes.size(); ++k) total -= needed_odds(k);
    return total;
}

double Search::log_odds(const Change& change, size_t k, size_t n_like) const {
    return change.log_gain + change.log_multiplicity + log_date_prior(change, model.series) +
           log_count_prior(*change.type, k, n_like);
}

void Search::settle(Fit& fit) {
    model.fit_design(fit);
    for (int round = 0; round < budget.outlier_rounds && revise_outliers(model, fit); ++round)
        budget.is_thorough || round == 0 ? model.fit_design(fit) : model.evaluate(fit);
}

void Search::try_out(Fit& trial) {
    if (budget.is_thorough) return settle(trial);
    model.evaluate(trial);
    if (revise_outliers(model, trial)) model.evaluate(trial);
}

std::vector<Search::Margin> Search::margins(const Fit& fit) const {
    const Observation& series = model.series;
    const OutlierLaw outliers = law_of_outliers(fit, series);
    const Census census(fit);
    const size_t k = fit.changes.size();
    std::vector<Margin> found(k);
    for (size_t j = 0; j < k; ++j) {
        Change each = fit.changes[j];
        const double size = each.amount * each.reach(series);
        const auto as_outliers = [&](size_t start, size_t stop, double sign) {
            const double jump = sign * size / std::sqrt(fit.variance * each.local_scale(series));
            if (stop <= start || each.type->state != level_state ||
                std::abs(jump) < tuning::least_outlier)
                return;
            const double cost = -outliers.log_density(jump, false) - std::log(2 * pi) / 2;
            const double gain = as_real(stop - start) * cost +
                                log_occam(each.type->prior.size, 1 / each.variance,
                                          squared(size) / (each.variance * fit.variance));
            if (gain < each.log_gain) each.log_gain = gain, found[j] = {0, start, stop};
        };
        if (each.type->closes()) {
            as_outliers(each.start, each.stop, 1);
        } else {
            as_outliers(j > 0 ? fit.changes[j - 1].stop : 0, each.start, -1);
            as_outliers(each.start, j + 1 < k ? fit.changes[j + 1].date() : series.size(), 1);
        }
        const bool is_rounding =
            each.type->kind == detection::Kind::level && std::abs(size) < series.least_change;
        found[j].surplus = is_rounding ? 2 * barred + each.log_gain
                                       : log_odds(each, k, census(each.type) - 1) - needed_odds(k);
    }
    return found;
}

Fit Search::with_outliers_instead(const Fit& fit) const {
    Fit rest = fit.without_changes();
    for (const Margin& each : margins(fit)) {
        if (each.surplus < Budget::hope) set_aside(rest, model.series, each.start, each.stop);
    }
    return rest;
}

/// A margin knows nothing of patterns, or of what else would move, so the merit has the last word.
bool Search::drop(Fit& fit) {
    for (bool dropped = false;; dropped = true) {
        const std::vector<Margin> found = margins(fit);
        std::vector<double> surpluses;
        for (const Margin& each : found) surpluses.push_back(each.surplus);
        std::vector<size_t> weak = weakest_apart(surpluses);
        std::stable_sort(weak.begin(), weak.end(),
                         [&](size_t a, size_t b) { return surpluses[a] < surpluses[b]; });
        const bool is_barred = !weak.empty() && surpluses[weak[0]] < barred;
        if (found.size() == 1 && !is_barred) return dropped;
        for (size_t tried = 0;; weak.resize(fewer(weak.size()))) {
            if (weak.empty() || tried++ > budget.trials) return dropped;
            std::vector<Edit> edits;
            for (const size_t j : weak) edits.push_back({j, 1, {}});
            Fit trial = edited(fit, edits);
            for (const size_t j : weak)
                set_aside(trial, model.series, found[j].start, found[j].stop);
            try_out(trial);
            if (!is_barred && merit(trial) < merit(fit) - tuning::further_change_odds) continue;
            fit = std::move(trial);
            break;
        }
    }
}

/// A new change that has no room is left out.
Fit Search::edited(const Fit& fit, const std::vector<Edit>& edits) const {
    Fit trial = fit.without_changes();
    std::vector<bool> is_gone(fit.changes.size());
    std::vector<Change> fresh;
    for (const Edit& edit : edits) {
        for (size_t j = edit.first; j < edit.first + edit.count; ++j) is_gone[j] = true;
        for (const Change& each : edit.changes) {
            const size_t least = each.type->prior.least_length;
            for (const size_t at : {each.date(), each.stop}) take_back(trial, at, at + 1);
            if (each.type == &types::episode && each.stop - each.start < 4 * least)
                take_back(trial, each.start, each.stop);
            fresh.push_back(each);
        }
    }
    for (size_t j = 0; j < fit.changes.size(); ++j) {
        if (!is_gone[j]) trial.changes.push_back(fit.changes[j]);
    }
    if (fresh.empty()) return trial;
    std::stable_sort(fresh.begin(), fresh.end(),
                     [](const Change& a, const Change& b) { return a.date() < b.date(); });
    const Room room(model, trial);
    size_t open_until = 0, last[2] = {0, 0};
    for (const Change& each : fresh) {
        size_t& edge = last[each.type->kind == detection::Kind::slope];
        if (!room.has(each) || each.date() < edge + each.type->prior.least_length ||
            (each.type->closes() && each.start < open_until))
            continue;
        if (each.type->closes()) open_until = each.stop;
        edge = each.stop;
        trial.changes.push_back(each);
    }
    sort_changes(trial);
    return trial;
}

bool Search::accept(Fit& fit, Fit trial) const {
    if (trial.changes.empty() || trial.has_changes_of(fit) || !(merit(trial) > merit(fit) + 0.01))
        return false;
    fit = std::move(trial);
    return true;
}

/// All together, or else the first few.
bool Search::try_edits(Fit& fit, std::vector<Edit> edits) {
    for (size_t tried = 0; !edits.empty() && tried < budget.trials; ++tried) {
        Fit trial = edited(fit, edits);
        try_out(trial);
        drop(trial);
        if (accept(fit, std::move(trial))) return true;
        edits.resize(fewer(edits.size()));
    }
    return false;
}

Fit Search::with_one_change(const Fit& fit) {
    const Scan scan(model, fit, types_, budget.finest_stride, {},
                    budget.one_by_one > 0 ? nullptr : &fit);
    std::optional<Change> best = scan.best_between(0, model.series.size());
    if (!best) return fit;
    scan.weigh(*best, 0, model.series.size());
    Fit one = edited(fit, {{0, 0, {*best}}});
    settle(one);
    drop(one);
    return one;
}

Fit Search::with_partition(const Fit& fit, double variances) {
    const Fit bare = fit.without_changes();
    const std::vector<double> values = model.cleaned(bare);
    std::vector<size_t> stops = penalised_steps(values, variances, model.worker).starts;
    stops.push_back(values.size());
    Edit steps{0, 0, {}};
    double last_mean = 0, last_count = 0;
    for (size_t j = 0, t = 0; j < stops.size(); ++j) {
        const size_t start = t;
        double mean = 0, count = 0;
        for (; t < stops[j]; ++t) {
            if (!std::isnan(values[t])) mean += values[t], ++count;
        }
        mean /= count;
        if (j > 0) {
            Change& step =
                steps.changes.emplace_back(Change{&types::step, start, start, mean - last_mean});
            step.variance = (1 / count + 1 / last_count) * step.local_scale(model.series);
            step.log_multiplicity = guess_multiplicity(step.amount, fit.variance);
        }
        last_mean = mean;
        last_count = count;
    }
    return edited(bare, {steps});
}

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

bool Search::add(Fit& fit) {
    const size_t k = fit.changes.size();
    const Scan scan(model, fit, types_, budget.finest_stride, {},
                    k > budget.one_by_one ? &fit : nullptr);
    const Census census(fit);
    const std::vector<size_t>& edges = scan.room().edges();
    std::vector<std::pair<double, Change>> found;
    for (size_t j = 0; j + 1 < edges.size(); ++j) {
        const std::optional<Change> best = scan.best_between(edges[j], edges[j + 1]);
        if (!best) continue;
        const double margin = log_odds(*best, k + 1, census(best->type)) - needed_odds(k + 1);
        if (margin > 0) found.emplace_back(margin, *best);
    }
    std::stable_sort(found.begin(), found.end(),
                     [](const auto& a, const auto& b) { return a.first > b.first; });
    std::vector<Edit> edits;
    for (const auto& each : found) edits.push_back({0, 0, {each.second}});
    return try_edits(fit, std::move(edits));
}

/// Lifts every so many of the changes out, and puts in the best between their neighbours.
bool Search::place_some(Fit& fit, size_t turn, size_t turns, bool may_move) {
    Fit rest = fit.without_changes();
    std::vector<Change> lifted;
    for (size_t j = 0; j < fit.changes.size(); ++j)
        (j % turns == turn ? lifted : rest.changes).push_back(fit.changes[j]);
    for (const Change& each : lifted) take_back_beside(each, model.series, rest);
    const bool is_alone = fit.changes.size() <= budget.one_by_one;
    if (is_alone) model.evaluate(rest);
    const size_t n = model.series.size();
    const Scan scan(model, rest, types_, is_alone ? budget.finest_stride : n, lifted,
                    is_alone ? nullptr : &fit);
    const std::vector<size_t>& edges = scan.room().edges();
    Fit trial = rest;
    Edit edit{0, 0, {}};
    bool differs = false;
    for (size_t j = turn; j < fit.changes.size(); j += turns) {
        Change& own = fit.changes[j];
        const auto above = std::upper_bound(edges.begin(), edges.end(), own.date());
        const size_t low = lifted.size() == 1 ? 0 : *(above - 1),
                     high = lifted.size() == 1 ? n : *above;
        Change best = scan.best_between(low, high, own.type).value_or(own);
        if (best.type == own.type) {
            own.log_multiplicity = best.log_multiplicity;
            own.log_alternatives = best.log_alternatives;
        }
        if (best.type->kind == own.type->kind && best.type->kind == detection::Kind::level) {
            const double ratio = own.reach(model.series) / best.reach(model.series);
            best.amount = own.amount * ratio;
            best.variance = own.variance * ratio * ratio;
        }
        const std::optional<double> factor = scan.weigh(own, low, high);
        // Among many changes, some always fit a little better in another shape.
        if (factor && !is_alone &&
            best.log_gain < *factor + (best.type != own.type ? Budget::hope : 0.5))
            best = own;
        differs |= !best.is_at(own);
        if (!best.is_at(own)) scan.weigh(best, low, high);
        edit.changes.push_back(best.is_at(own) ? own : best);
    }
    if (!differs || !may_move) return false;
    trial = edited(rest, {edit});
    try_out(trial);
    return accept(fit, std::move(trial));
}

bool Search::place(Fit& fit) {
    const size_t k = fit.changes.size(), turns = k <= budget.one_by_one ? k : 2;
    bool moved = false;
    for (size_t turn = 0; turn < turns && fit.changes.size() == k; ++turn)
        moved |= place_some(fit, turn, turns, true);
    return moved;
}

void Search::date(Fit& fit) {
    const size_t k = fit.changes.size(), turns = k <= budget.one_by_one ? k : 2;
    for (size_t turn = 0; turn < turns; ++turn) place_some(fit, turn, turns, false);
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

void Search::improve(Fit& fit, int rounds) {
    drop(fit);
    for (int round = 0; round < rounds && !fit.changes.empty(); ++round) {
        bool changed = place(fit);
        changed |= drop(fit);
        if (fit.changes.empty()) return;
        changed |= reshape(fit);
        if (!add(fit) && !changed) return;
        settle(fit);
    }
}

}  // namespace breaktest::detail::engine
