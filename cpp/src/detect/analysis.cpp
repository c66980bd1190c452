#include "detect/analysis.hpp"

#include <numeric>

#include "detect/counts.hpp"
#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

/// Beyond this length the fixed grid of backgrounds is too coarse for the data.
constexpr size_t coarse_grid_length = 400;

unsigned kinds_of(const detection::Options& options) {
    return (options.level ? level_kind : 0U) | (options.slope ? slope_kind : 0U);
}

bool is_same_season(const Waves& a, const Waves& b) {
    return a.periods() == b.periods() && a.n_columns() == b.n_columns();
}

}  // namespace

Analysis::Analysis(Prepared prepared, const detection::Options& given, Worker& worker)
    : options(given),
      series(std::move(prepared)),
      model(series, waves, first_processes(series.n_seen, given.background), worker),
      search(model, kinds_of(given)) {
    // A peak every December is a season, so seasons are chosen before most outliers are.
    without = choose_seasons(search.spikes(Fit{}, true));
    scout(without);
    search_again();
    // A long series has cycles enough to show its seasons through any breaks.
    if (likelier().terms.empty() || series.is_long()) return;
    const Waves first = waves;
    const Fit again = choose_seasons(likelier());
    if (is_same_season(first, waves)) return;
    search.forget();
    without.waves = again.waves;
    search_again();
}

void Analysis::search_again() {
    without = search.spikes(without, false);
    search.settle_outliers(without);
    with = search.kinds() != 0 ? search.with_breaks(without) : without;
    // Outliers that only the breaks brought to light must not count as evidence for them.
    Fit other = with.without([](const Term& term) { return term.is_break(); });
    if (other.terms.size() <= without.terms.size() || search.is_decisive(with, without)) return;
    search.settle_outliers(other);
    if (search.value(other) > search.value(without)) without = std::move(other);
}

void Analysis::set_variance(std::vector<float> variance) {
    series.variance = std::move(variance);
    search.forget();
    model.refresh();
    Fit before = with;
    search_again();
    if (before.n_breaks() > 0) {
        search.polish(before, 1);
        if (search.value(before) > search.value(with)) with = std::move(before);
    }
    keep_steps_of_rate(model, with);
}

const Fit& Analysis::likelier() const {
    return search.value(with) > search.value(without) ? with : without;
}

double Analysis::merit() const {
    return search.value(likelier()) - likelier().score + model.plain_score(likelier());
}

std::vector<double> Analysis::residuals(const Fit& fit) {
    std::vector<double> values = search.cleaned(fit);
    double level = 0, slope = 0;
    auto term = fit.terms.begin();
    for (size_t t = 0; t < values.size(); ++t) {
        const double spacing = series.spacing.empty() ? 1 : series.spacing[t];
        if (term != fit.terms.end() && term->at == t) {
            level += term->mark == level_mark ? term->size : 0;
            slope += term->mark == slope_mark ? term->size / spacing : 0;
            ++term;
        }
        values[t] -= level += slope * spacing;
    }
    return values;
}

/// The best background, with its parameters moved off the grid.
Process Analysis::refined(const Fit& fit) {
    Process best = model.family[fit.best];
    for (const double factor : {2.2, 1.5, 1.2}) {
        std::vector<Process> near = neighbours(best, factor);
        if (near.size() == 1) break;
        Model local(series, waves, std::move(near), model.worker);
        Fit trial = fit;
        local.evaluate(trial);
        best = local.family[trial.best];
    }
    return best;
}

/// Drops the backgrounds that neither fit has any use for. Long autoregressions are slow, so they
/// go sooner.
void Analysis::narrow() {
    const auto lead = [&](size_t b) {
        return std::max(without.scores[b] - without.score, with.scores[b] - with.score);
    };
    std::vector<Process> kept;
    for (size_t b = 0; b < model.family.size(); ++b) {
        const Process& each = model.family[b];
        const bool is_cheap = each.ar.size() == 1;
        if (lead(b) > (is_cheap ? -60 : -8) || each.is_independent() ||
            (is_cheap && series.n_seen <= coarse_grid_length))
            kept.push_back(each);
    }
    if (series.is_long() && kept.size() > n_lanes) {
        // Independent noise stays first, and the others go by their lead.
        std::vector<size_t> order(model.family.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin() + 1, order.end(),
                         [&](size_t a, size_t b) { return lead(a) > lead(b); });
        kept.clear();
        for (size_t i = 0; i < n_lanes; ++i) {
            if (i == 0 || model.family[order[i]].ar.size() == 1 || lead(order[i]) > -8)
                kept.push_back(model.family[order[i]]);
        }
    }
    if (kept.size() == model.family.size()) return;
    model.set_processes(std::move(kept));
    model.evaluate(without);
    model.evaluate(with);
}

void Analysis::adapt() {
    if (options.background != detection::Background::independent) {
        adopt(fitted_backgrounds());
        adopt(rival_curves());
    }
    keep_steps_of_rate(model, with);
}

std::vector<Process> Analysis::fitted_backgrounds() {
    const std::vector<double> periods = waves.periods();
    const double season = !periods.empty()          ? periods[0]
                          : options.periods.empty() ? 0
                                                    : options.periods[0];
    std::vector<Process> added;
    for (const Fit* fit : {&without, &with}) {
        if (fit != &likelier() && (fit == &with || series.is_long())) continue;
        for (const Process& each :
             series.is_long() ? promising(*fit, season) : fitted_processes(residuals(*fit), season))
            added.push_back(each);
        if (series.n_seen <= coarse_grid_length ||
            (series.is_long() && model.family[fit->best].is_independent()))
            continue;
        Process best = refined(*fit);
        best.prior = 0.5;
        if (!best.is_independent()) added.push_back(best);
        // Drift too slow for the grid, whose whole excursion is some standard errors of the mean.
        const double unit = best.spectrum(20 / series.span()) / std::pow(series.span(), 2);
        for (const double q : {300, 4500, 67'500}) {
            if (best.drifts() || !(q * unit < 0.01)) break;
            added.push_back(best);
            added.back().walk = q * unit;
        }
    }
    return added;
}

/// A few bends can trace any smooth curve. They must beat curves that carry the same noise as they
/// do, and the fixed family has neither correlated noise on a curve nor a long series' gentle ones.
std::vector<Process> Analysis::rival_curves() {
    const Process& around = model.family[with.best];
    const bool is_level =
        around.trend == Process::flat && !around.drifts() && with.count(slope_mark) == 0;
    if (with.n_breaks() == 0 || search.evidence(with, without) < 0 ||
        (is_level && series.is_long()))
        return {};
    const double bend = bend_of(residuals(without), series.span(), 2 * with.n_breaks());
    return curves_under(around, bend / model.variance(with));
}

void Analysis::adopt(std::vector<Process> added) {
    added = permitted(std::move(added), options.background);
    if (added.empty()) return;
    const double before[] = {search.value(without), search.value(with)};
    added.insert(added.begin(), model.family.processes().begin(), model.family.processes().end());
    model.set_processes(std::move(added));
    model.evaluate(without);
    model.evaluate(with);
    // Bends that trace a curve lean on each other, so they only go all at once.
    Fit straight = with.without([](const Term& term) { return term.mark == slope_mark; });
    if (straight.n_breaks() > 0 && straight.n_breaks() < with.n_breaks()) {
        model.evaluate(straight);
        if (search.value(straight) > search.value(with)) with = std::move(straight);
    }
    narrow();
    if (search.value(without) - before[0] < 2 && search.value(with) - before[1] < 2) return;
    search.settle_outliers(without);
    if (with.n_breaks() == 0) return;
    search.polish(with, 1);
    if (series.is_long()) return;
    Fit fresh = without;
    search.polish(fresh, 1);
    if (fresh.n_breaks() > 0 && search.value(fresh) > search.value(with)) with = std::move(fresh);
}

}  // namespace breaktest::detail
