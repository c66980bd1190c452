// Changes, outliers and backgrounds mask each other, so the search has several starts.
#include "detect/search/analysis.hpp"

#include <tuple>
#include <utility>

#include "detect/search/outliers.hpp"
#include "detect/search/spread.hpp"

namespace breaktest::detail::engine {
namespace {

/// Whether the moves tend to turn back: two times in three in noise, and half the time in a walk.
/// Without noise, least squares would only trace the series with steps.
bool has_noise(const std::vector<double>& y, const Observation& series) {
    const size_t n = std::min(y.size(), Budget::sample);
    const auto move = [&](size_t t) {
        return series.status[t] == Status::absent || series.status[t + 1] == Status::absent
                   ? not_a_number
                   : y[t + 1] - y[t];
    };
    const double usual = quantile_of(n - 1, 0.5, move);
    double turns = 0, count = 0;
    for (size_t t = 0; t + 2 < n; ++t) {
        const double product = (move(t) - usual) * (move(t + 1) - usual);
        turns += product < 0;
        count += product < 0 || product > 0;
    }
    return series.tied || turns + std::sqrt(count) / 3 >= 0.55 * count;
}

}  // namespace

void add_changes(const std::vector<Change>& changes, const Observation& series, double sign,
                 bool steps_only, std::vector<double>& out) {
    std::vector<std::tuple<size_t, State, double>> shocks;
    for (const Change& each : changes) {
        if (steps_only && each.type->kind != detection::Kind::level) continue;
        shocks.emplace_back(each.start, each.type->state, each.amount);
        if (each.type->closes()) shocks.emplace_back(each.stop, each.type->state, -each.amount);
    }
    std::sort(shocks.begin(), shocks.end());
    double states[2] = {0, 0};
    auto next = shocks.begin();
    for (size_t t = 0; !shocks.empty() && t < out.size(); ++t) {
        for (; next != shocks.end() && std::get<0>(*next) == t; ++next)
            states[std::get<1>(*next)] += std::get<2>(*next);
        states[level_state] +=
            states[slope_state] * (series.spacing.empty() ? 1 : series.spacing[t]);
        out[t] += sign * states[level_state];
    }
}

Analysis::Analysis(Observation observed, const detection::Options& given, Worker& worker)
    : options(given),
      series(std::move(observed)),
      model(series, design, standard_backgrounds(series.span(), given), worker),
      search(model, given),
      backgrounds_(model.family.members()) {
    // A peak every December is a season, so seasons are chosen before most outliers are.
    without = with_pilot_outliers(model, Fit{}, Pilot::giant);
    narrow({&without});
    without = choose_seasons(without);
    search_again();
    // Steps can hide a season or mimic one. A long series has cycles enough to show it anyway.
    if (likelier().changes.size() + likelier().outliers.size() == 0 ||
        series.size() > Budget::sample / 8)
        return;
    const Design first = design;
    const Fit again = choose_seasons(likelier());
    if (first.periods() == design.periods() && first.n_columns() == design.n_columns()) return;
    without.coefficients = with.coefficients = again.coefficients;
    search_again();
}

/// The law of the noise is weighed at one fit of many, where chance may flatter it. So it can
/// excuse a change, but never vouch for one.
double Analysis::log_odds_of(const Fit& fit) const {
    const double odds = search.log_posterior(fit) - without.log_marginal -
                        std::max(fit.log_law - without.log_law, 0.0);
    return std::min(odds, search.most_odds(fit));
}

double Analysis::log_odds() const {
    if (with.changes.empty()) return -endless;
    const double own = log_odds_of(with);
    return with.changes.size() == 1 ? own + with.changes[0].log_alternatives
                                    : log_add(own, log_posterior_of_one_ - without.log_marginal);
}

double Analysis::log_marginal() const {
    // A value without a logarithm is an outlier, of about the size of the series.
    const double lost = as_real(series.nonpositive.size());
    return without.log_marginal + log_add(0, log_odds()) -
           lost * std::log(as_real(series.n_seen) / (lost + 1) / series.unit);
}

std::vector<double> Analysis::residuals(const Fit& fit) {
    std::vector<double> values = model.cleaned(fit);
    add_changes(fit.changes, series, -1, false, values);
    return values;
}

/// Whether each change is worth reporting is decided within a fit. Between fits, only the first few
/// pay for that again.
double Analysis::standing(const Fit& fit) const {
    if (fit.changes.empty()) return -endless;
    double odds = log_odds_of(fit) - as_real(std::min<size_t>(fit.changes.size(), 3) - 1) *
                                         tuning::further_change_odds;
    for (const Change& each : fit.changes) odds -= each.type->prior.shape_odds;
    return odds;
}

bool Analysis::is_hopeful(const Fit& start) const {
    double hope = Budget::hope - Budget::hope_per_change;
    for (const Change& each : start.changes)
        hope += Budget::hope_per_change * (1 + each.type->closes());
    return standing(start) + hope > std::max(standing(with), Budget::hope);
}

/// Steps that leave plain noise, and leave no doubt, have no rival among the other starts.
bool Analysis::is_decided() const {
    return standing(with) > Budget::decisive && model.family[with.best].is_independent();
}

/// Improves a settled start, unless it is far behind, and keeps it if it is the best.
void Analysis::consider(Fit start) {
    if (start.changes.empty() || start.has_changes_of(with)) return;
    if (is_hopeful(start)) search.improve(start, search.budget.rounds);
    if (start.changes.size() == 1)
        log_posterior_of_one_ =
            std::max(log_posterior_of_one_,
                     without.log_marginal + log_odds_of(start) + start.changes[0].log_alternatives);
    if (standing(start) > standing(with)) with = std::move(start);
}

/// Correlated noise makes least squares find too many steps, so higher penalties are tried too.
void Analysis::consider_partitions(Fit steps) {
    const Fit bare = steps.without_changes();
    const double log_n = std::log(as_real(series.n_seen));
    if (steps.changes.empty()) return;
    search.settle(steps);
    for (const double variances : {8 * log_n, 30 * log_n}) {
        if (steps.changes.size() < 2 || model.family[steps.best].is_independent()) break;
        Fit fewer = search.with_partition(bare, variances);
        if (fewer.changes.empty()) break;
        search.settle(fewer);
        if (search.log_posterior(fewer) > search.log_posterior(steps)) steps = std::move(fewer);
    }
    if (standing(steps) > -2 * Budget::hope) search.pair_up(steps);
    // Its multiplicities are guesses, so it is not kept unless it is worth improving.
    if (is_hopeful(steps)) consider(std::move(steps));
}

/// With the noise held to be independent about a line, nothing else can absorb turns and steps.
void Analysis::consider_lines() {
    const auto is_line = [](const Background& each) {
        return each.is_independent() && each.trends;
    };
    const auto line = std::find_if(backgrounds_.begin(), backgrounds_.end(), is_line);
    const Background& found = model.family[likelier().best];
    // Where a long series is smooth from one value to the next, each turn shows by itself.
    if (found.move_correlation > 0.2 && !search.budget.is_thorough) return;
    const bool curves = found.slope_variance > 0 || found.move_correlation > 0.2;
    const bool has_noise = found.noise > 0 || (found.shock > 0 && !found.integrates);
    if (line == backgrounds_.end() ||
        !(curves || (has_noise && (found.drifts() || found.keeps_shocks()))))
        return;
    Model held(series, design, {*line}, model.worker);
    Search inner(held, options);
    inner.keep_to_one_date();
    // One background costs little, and turns lean on each other.
    inner.budget.one_by_one *= 2;
    Fit best;
    const auto rest = [&](Fit& fit) {
        for (int pass = 0; pass < search.budget.growth_rounds && inner.place(fit);) ++pass;
        inner.drop(fit);
        Fit start = fit;
        search.settle(start);
        if (standing(start) > standing(best)) best = std::move(start);
    };
    if (search.looks_for(types::turn) && (curves || found.drifts())) {
        for (Fit& turns : search.with_turns(without, {0.08, 0.02})) {
            inner.settle(turns);
            const double hope = Budget::hope * as_real(turns.changes.size());
            if (curves || turns.log_marginal + hope > without.log_marginal) rest(turns);
        }
    }
    Fit grown = without;
    inner.settle(grown);
    grown = inner.with_one_change(grown);
    for (int round = 0; !grown.changes.empty(); ++round) {
        rest(grown);
        if (round == search.budget.growth_rounds || !inner.add(grown)) break;
    }
    if (is_hopeful(best)) consider(std::move(best));
}

/// Outliers that only the changes brought to light must not count as evidence for them.
void Analysis::compare() {
    Fit other = search.with_outliers_instead(with);
    if (with.changes.empty() || other.has_outliers_of(without)) return;
    search.settle(other);
    if (other.log_marginal > without.log_marginal) without = std::move(other);
}

void Analysis::search_again() {
    Fit earlier = std::exchange(with, {});
    // The fit's outliers may be pieces of a short regime, which a running median leaves alone.
    without = with_pilot_outliers(model, without, Pilot::narrow);
    if (as_real(without.outliers.size()) > tuning::crowded_outliers * as_real(series.n_seen)) {
        Fit narrow = without, wide = with_pilot_outliers(model, without, Pilot::wide),
            settled = wide;
        search.settle(narrow);
        search.settle(settled);
        if (settled.log_marginal > narrow.log_marginal) without = std::move(wide);
    }
    Fit steps;
    if (search.looks_for(types::step) && has_noise(model.deseasoned(without), series))
        steps = search.with_partition(without, 2 * std::log(as_real(series.n_seen)));
    narrow({&without, &steps, &earlier});
    search.settle(without);
    adopt(fitted_to(without));
    if (search.is_idle()) return;

    log_posterior_of_one_ = -endless;
    consider_partitions(std::move(steps));
    if (!is_decided()) consider(search.with_one_change(without));
    // Each of several jumps vouches for tails that are heavy enough for the others.
    if (search.looks_for(types::step) && model.family[without.best].keeps_shocks() &&
        without.log_law > Budget::hope) {
        model.evaluate(without);
        Fit jumps = search.with_jumps(without);
        search.settle(jumps);
        if (standing(jumps) > 0) consider(std::move(jumps));
    }
    if (!earlier.changes.empty() && !earlier.has_changes_of(with)) {
        search.settle(earlier);
        consider(std::move(earlier));
    }
    if (!is_decided() && !search.is_spent()) consider_lines();
    compare();
    if (log_odds() > 0) consider_rivals();
}

/// A few changes can trace any curve. They must beat curves that carry the same noise as they do.
void Analysis::consider_rivals() {
    std::vector<Background> added = fitted_to(with);
    for (Background& each : rivals_of(model.family[with.best], series.span()))
        added.push_back(std::move(each));
    // Turns that trace a curve lean on each other, so they only go all at once.
    Fit straight = with.without_changes();
    std::copy_if(with.changes.begin(), with.changes.end(), std::back_inserter(straight.changes),
                 [](const Change& each) { return each.type->state == level_state; });
    const bool has_both =
        !straight.changes.empty() && straight.changes.size() < with.changes.size();
    if (has_both) model.evaluate(straight);
    const double before[] = {without.log_marginal, with.log_marginal};
    if (!adopt(std::move(added), has_both ? &straight : nullptr)) return;
    if (without.log_marginal > before[0] + 1 && !is_decided())
        adopt(refined(without), has_both ? &straight : nullptr);
    // Steps that only helped the turns to trace it go with them.
    if (has_both) search.drop(straight);
    if (has_both && standing(straight) > standing(with)) with = std::move(straight);
    if (with.log_marginal < before[1] + 1 && without.log_marginal < before[0] + 1) return;
    search.improve(with, search.budget.rounds);
    if (with.changes.size() > 1 && log_odds() < Budget::hope * 4)
        consider(search.with_one_change(without));
    compare();
}

void Analysis::complete() {
    if (options.spread && split_seasons()) search_again();
    Spread spread = find_spread(*this);
    of_spread = std::move(spread.finding);
    has_clusters = spread.has_clusters;
    if (spread.scale.empty()) return;
    const auto weigh_by = [&](std::vector<float> scale) {
        series.scale = std::move(scale);
        model.refresh();
    };
    const Fit unweighted = with;
    weigh_by(std::move(spread.scale));
    search_again();
    if (!series.is_discrete() || with.has_changes_of(unweighted) || log_odds() < tuning::sure_odds)
        return;
    // The weights of counts follow their rate, whose dates have moved.
    weigh_by({});
    weigh_by(find_spread(*this).scale);
    for (Fit* fit : {&without, &with}) model.fit_design(*fit);
}

}  // namespace breaktest::detail::engine
