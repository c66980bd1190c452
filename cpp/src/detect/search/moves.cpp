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
    for (const Change& each : fit.changes) total -= each.type->prior.shape_odds;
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
    const OutlierLaw outliers(fit.far_values, series.n_seen);
    const Census census(fit);
    const size_t k = fit.changes.size();
    std::vector<Margin> found(k);
    for (size_t j = 0; j < k; ++j) {
        Change each = fit.changes[j];
        const double size = each.amount * each.reach(series);
        const auto as_outliers = [&](size_t start, size_t stop, double sign) {
            const double jump = sign * size / std::sqrt(fit.variance * each.local_scale(series));
            if (stop <= start || each.type->state != level_state ||
                std::abs(jump) < tuning::far_value)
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

double Search::most_odds(const Fit& fit) const {
    double best = -endless, total = 0;
    for (const Margin& each : margins(fit)) {
        if (each.stop == each.start) return endless;
        best = std::max(best, each.surplus);
        total += std::max(each.surplus, 0.0);
    }
    return best > 0 ? total : best;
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
        surpluses.reserve(found.size());
        for (const Margin& each : found) surpluses.push_back(each.surplus);
        std::vector<size_t> weak = weakest_apart(surpluses);
        std::stable_sort(weak.begin(), weak.end(),
                         [&](size_t a, size_t b) { return surpluses[a] < surpluses[b]; });
        const bool is_barred = !weak.empty() && surpluses[weak[0]] < barred;
        if (found.size() == 1 && !is_barred) return dropped;
        for (size_t tried = 0;; weak.resize(fewer(weak.size()))) {
            if (weak.empty() || tried++ > budget.trials) return dropped;
            std::vector<Edit> edits;
            edits.reserve(weak.size());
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

std::vector<Fit> Search::with_turns(const Fit& fit, std::initializer_list<double> shares) {
    const Observation& series = model.series;
    const std::vector<double> level = model.smoothed_level(fit);
    const size_t stride = level.size() / 256 + 1;
    std::vector<double> slopes;
    for (size_t t = stride; t < level.size(); t += stride)
        slopes.push_back((level[t] - level[t - stride]) /
                         (series.time(t) - series.time(t - stride)));
    const double squares = squares_about_mean(slopes);
    const Room room(model, fit);
    std::vector<Fit> all;
    for (const double share : shares) {
        Edit turns{0, 0, {}};
        for (const size_t i : best_steps(slopes, share * squares + 1e-300, model.worker).starts)
            turns.changes.push_back(
                {&types::turn, room.next(i * stride + 1), room.next(i * stride + 1)});
        const size_t known = all.empty() ? 1 : all.back().changes.size();
        Fit start = edited(fit, {turns});
        if (start.changes.size() > known && start.changes.size() <= Budget::most_turns)
            all.push_back(std::move(start));
    }
    return all;
}

Fit Search::with_jumps(const Fit& fit) {
    const std::vector<float>& innovations = model.innovations();
    const double usual =
        quantile_of(innovations.size(), 0.68, [&](size_t t) { return std::abs(innovations[t]); });
    Edit steps{0, 0, {}};
    for (size_t t = 1; t < innovations.size(); ++t) {
        if (!(std::abs(innovations[t]) > tuning::pilot_outlier * usual)) continue;
        const double scale = model.series.scale_at(t);
        steps.changes.push_back({&types::step, t, t, innovations[t] * std::sqrt(scale), scale});
    }
    return edited(fit, {steps});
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
    edits.reserve(found.size());
    for (const auto& each : found) edits.push_back({0, 0, {each.second}});
    return try_edits(fit, std::move(edits));
}

void Search::improve(Fit& fit, int rounds) {
    drop(fit);
    for (int round = 0; round < rounds && !fit.changes.empty() && !is_spent(); ++round) {
        bool changed = place(fit);
        changed |= drop(fit);
        if (fit.changes.empty()) return;
        changed |= reshape(fit);
        if (!add(fit) && !changed) return;
        settle(fit);
    }
}

}  // namespace breaktest::detail::engine
