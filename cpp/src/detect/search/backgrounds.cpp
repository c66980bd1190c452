// Which backgrounds a series is weighed against: those of the fixed family that the budget keeps,
// and others fitted to it.
#include <numeric>

#include "detect/search/analysis.hpp"

namespace breaktest::detail::engine {
namespace {

/// Up to this length, neighbours in the fixed family differ little in likelihood.
constexpr size_t coarse_grid_length = 200;

size_t place_of(const Background& one, const std::vector<Background>& all) {
    return static_cast<size_t>(std::find(all.begin(), all.end(), one) - all.begin());
}

std::vector<size_t> ranking(const std::vector<double>& weights) {
    std::vector<size_t> order(weights.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](size_t a, size_t b) { return weights[a] > weights[b]; });
    return order;
}

/// Independent noise and a line, and then each ranking's next best in turn.
std::vector<Background> best_of(const Family& family,
                                const std::vector<std::vector<size_t>>& rankings, size_t count) {
    std::vector<size_t> kept;
    const auto keep = [&](size_t b) {
        if (kept.size() < count && std::find(kept.begin(), kept.end(), b) == kept.end())
            kept.push_back(b);
    };
    for (size_t b = 0; b < family.size(); ++b) {
        if (family[b].is_independent() && kept.size() < 2) keep(b);
    }
    // One that is quick to filter stands in for the slow ones at times.
    keep(*std::find_if(rankings[0].begin(), rankings[0].end(),
                       [&](size_t b) { return family[b].ar.size() == 1; }));
    for (size_t rank = 0; rank < family.size(); ++rank) {
        for (const std::vector<size_t>& order : rankings) keep(order[rank]);
    }
    std::sort(kept.begin(), kept.end());
    std::vector<Background> chosen;
    chosen.reserve(kept.size());
    for (const size_t b : kept) chosen.push_back(family[b]);
    return chosen;
}

}  // namespace

/// The first fit always counts, and the others if they have changes.
void Analysis::narrow(const std::vector<Fit*>& fits) {
    if (backgrounds_.size() <= search.budget.backgrounds) return;
    Model all(series, design, backgrounds_, model.worker);
    std::vector<std::vector<size_t>> rankings;
    for (const Fit* fit : fits) {
        if (fit == fits[0] || !fit->changes.empty())
            rankings.push_back(ranking(all.screen(*fit, search.budget.ranking_sample)));
    }
    const std::vector<Background> kept = best_of(all.family, rankings, search.budget.backgrounds);
    if (kept != model.family.members()) model.set_backgrounds(kept);
    // A good guess spares the evaluation a pass.
    auto order = rankings.begin();
    for (Fit* fit : fits) {
        if (fit != fits[0] && fit->changes.empty()) continue;
        fit->best = place_of(all.family[order++->front()], kept);
    }
}

/// The best background, with its parameters moved off the grid.
std::vector<Background> Analysis::refined(const Fit& fit) {
    if (series.n_seen <= coarse_grid_length) return {};
    Background best = model.family[fit.best];
    bool has_moved = false;
    double factor = series.n_seen > 2000 ? 16 : 4;
    for (int step = 0; factor > 1.3 && step < 10; ++step) {
        Model local(series, design, neighbours(best, factor), model.worker);
        if (local.family.size() == 1) break;
        const std::vector<double> weights = local.screen(fit, search.budget.ranking_sample);
        const size_t b = ranking(weights)[0];
        if (weights[b] < weights[0] + 0.5) {
            factor = std::sqrt(factor);
        } else {
            best = local.family[b];
            has_moved = true;
        }
    }
    if (!has_moved) return {};
    best.weight = std::min(best.weight, tuning::fitted_share * account_priors[best.account()]);
    return {best};
}

std::vector<Background> Analysis::fitted_to(const Fit& fit) {
    if (options.background == detection::Background::independent) return {};
    std::vector<Background> found = refined(fit);
    const std::vector<double> periods =
        design.harmonics().empty() ? options.periods : design.periods();
    const double season = periods.empty() ? 0 : periods[0];
    const size_t most = std::min(series.size(), Budget::sample / 4);
    if (!leaves_correlation(model.first_innovations(fit, most), season)) return found;
    std::vector<double> sample = residuals(fit);
    sample.resize(most);
    for (Background& each : fitted_backgrounds(sample, season)) found.push_back(std::move(each));
    return found;
}

/// Keeps those that any of the fits has a use for, and returns whether there were any.
bool Analysis::adopt(std::vector<Background> added, Fit* third) {
    const auto is_barred = [&](const Background& each) {
        return !is_permitted(each, options) || place_of(each, backgrounds_) < backgrounds_.size();
    };
    added.erase(std::remove_if(added.begin(), added.end(), is_barred), added.end());
    if (added.empty()) return false;
    std::vector<Fit*> fits{&without};
    if (!with.changes.empty()) fits.push_back(&with);
    if (third) fits.push_back(third);
    std::vector<Background> useful, guesses;
    for (const Fit* fit : fits) {
        const Background& best = model.family[fit->best];
        guesses.push_back(best);
        if (added.empty()) continue;
        const size_t order = best.ar.size();
        added.push_back(best);
        Model local(series, design, added, model.worker);
        const size_t own = place_of(best, local.family.members());
        const bool is_slow = local.family[local.family.size() - 1].ar.size() > 1;
        const std::vector<double> weights =
            local.screen(*fit, is_slow ? Budget::sample / 4 : series.size());
        const double top = weights[ranking(weights)[0]];
        guesses.back() = local.family[ranking(weights)[0]];
        added.clear();
        const double worth =
            Budget::slow_gain * as_real(std::min(series.size(), Budget::sample / 4));
        for (size_t b = 0; b < weights.size(); ++b) {
            const bool is_slower = local.family[b].ar.size() > order;
            const double least =
                std::max(top, weights[own] + (is_slower ? worth : 0)) - Budget::fitted_lead;
            if (b != own) (weights[b] > least ? useful : added).push_back(local.family[b]);
        }
    }
    if (useful.empty()) return false;
    backgrounds_.insert(backgrounds_.end(), useful.begin(), useful.end());
    // They take the places of the least likely.
    std::vector<std::vector<size_t>> rankings;
    rankings.reserve(fits.size());
    for (const Fit* fit : fits) rankings.push_back(ranking(fit->log_weights));
    useful.resize(std::min(useful.size(), search.budget.backgrounds / 2));
    std::vector<Background> kept =
        best_of(model.family, rankings, search.budget.backgrounds - useful.size());
    kept.insert(kept.end(), useful.begin(), useful.end());
    model.set_backgrounds(std::move(kept));
    for (size_t i = 0; i < fits.size(); ++i) {
        fits[i]->best = place_of(guesses[i], model.family.members());
        search.settle(*fits[i]);
    }
    return true;
}

}  // namespace breaktest::detail::engine
