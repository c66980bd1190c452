#include "detect/search.hpp"

#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

constexpr int outlier_rounds = 2;

void sort_terms(Fit& fit) {
    std::sort(fit.terms.begin(), fit.terms.end(),
              [](const Term& a, const Term& b) { return a.at < b.at; });
}

/// An outlier beside a lifted break may be that break's true first value.
void lift_outliers_beside(const Fit& fit, Fit& trial) {
    const auto has = [](const Fit& in, size_t at) {
        const auto found = std::partition_point(in.terms.begin(), in.terms.end(),
                                                [&](const Term& term) { return term.at < at; });
        return found != in.terms.end() && found->at == at && found->is_break();
    };
    trial = trial.without([&](const Term& term) {
        return !term.is_break() && has(fit, term.at + 1) && !has(trial, term.at + 1);
    });
}

}  // namespace

std::vector<size_t> break_positions(const Fit& fit, size_t n) {
    std::vector<size_t> edges{0};
    for (const Term& term : fit.terms) {
        if (term.is_break()) edges.push_back(term.at);
    }
    edges.push_back(n);
    return edges;
}

double break_price(size_t n, size_t k) {
    const double rank = as_real(std::max<size_t>(k, 1));
    const double least = std::min(330 / as_real(n), 2.2) - 1.2;
    // Every regime is one more chance of a false break, which tells once they are dozens.
    const double crowding = std::clamp(3.5 * std::log(rank / 14), 0.0, 3.0);
    return 2 * std::log(as_real(n)) + std::max(6.7 - 2 * std::log(rank) - 0.2 * rank, least) +
           crowding;
}

double outlier_price(size_t n, size_t k) {
    return 2 * std::log(as_real(n) / as_real(std::max<size_t>(k, 1))) + 5.5;
}

std::vector<size_t> weakest_apart(const std::vector<double>& margins) {
    std::vector<size_t> weakest;
    for (size_t j = 0; j < margins.size(); ++j) {
        const bool below_before = j == 0 || margins[j] < margins[j - 1];
        const bool below_after = j + 1 == margins.size() || margins[j] <= margins[j + 1];
        if (margins[j] < 0 && below_before && below_after) weakest.push_back(j);
    }
    return weakest;
}

double Search::value(const Fit& fit) const {
    double value = fit.score;
    const size_t n = model.series.n_seen, n_outliers = fit.count(outlier_mark);
    for (size_t k = fit.terms.size() - n_outliers; k > 0; --k) value -= break_price(n, k);
    for (size_t k = n_outliers; k > 0; --k) value -= outlier_price(n, k);
    // Many terms fit a short series by chance alone, as in Hurvich and Tsai's (1989) correction.
    const double used = as_real(fit.terms.size() + fit.n_breaks());
    return value - used * (used - 1) / std::max(model.freedom() - used, 1.0);
}

double Search::evidence(const Fit& with, const Fit& without) const {
    return value(with) - value(without) + break_price(model.series.n_seen, without.n_breaks() + 1);
}

/// Keeps the terms apart: no regime too short, and a step never on an outlier.
void Search::tidy(Fit& fit) const {
    sort_terms(fit);
    std::vector<Mark> marks = model.series.blank;
    for (const Term& term : fit.terms) {
        if (!term.is_break()) marks[term.at] = outlier_mark;
    }
    std::vector<Term> kept;
    size_t left = static_cast<size_t>(std::count(marks.begin(), marks.end(), unmarked));
    size_t t = 0, since[2] = {0, 0};
    for (Term term : fit.terms) {
        if (term.is_break()) {
            for (; t < marks.size() && (t < term.at || marks[t] != unmarked); ++t) {
                if (marks[t] < outlier_mark) ++since[0], ++since[1], --left;
            }
            const size_t kind = term.mark == slope_mark,
                         least = kind ? shortest_slope : shortest_level;
            if (since[kind] < least || left < least) continue;
            since[kind] = 0;
            marks[term.at = t] = term.mark;
        }
        kept.push_back(term);
    }
    fit.terms = std::move(kept);
    sort_terms(fit);
}

bool Search::drop(Fit& fit, unsigned kinds, size_t least_breaks) const {
    const size_t n = model.series.n_seen, k = fit.n_breaks();
    const double for_break = break_price(n, k),
                 for_outlier = outlier_price(n, fit.terms.size() - k);
    std::vector<double> margins;
    std::vector<size_t> positions, gone;
    for (const Term& term : fit.terms) {
        if (term.is_break()) {
            margins.push_back(term.gain - for_break);
            positions.push_back(term.at);
        } else if ((kinds & outlier_kind) != 0 &&
                   (term.gain < for_outlier || std::abs(term.size) < model.series.least_outlier)) {
            gone.push_back(term.at);
        }
    }
    if ((kinds & (level_kind | slope_kind)) != 0 && k > least_breaks) {
        for (const size_t j : weakest_apart(margins)) gone.push_back(positions[j]);
    }
    std::sort(gone.begin(), gone.end());
    fit = fit.without(
        [&](const Term& term) { return std::binary_search(gone.begin(), gone.end(), term.at); });
    return !gone.empty();
}

Term Search::best_break(size_t start, size_t stop) const {
    Term best{start, level_mark};
    for (const Mark mark : {level_mark, slope_mark}) {
        const std::vector<float>& gains = gains_[mark - 1];
        for (size_t t = start; t < std::min(stop, gains.size()); ++t) {
            if (gains[t] > best.gain) best = {t, mark, gains[t]};
        }
    }
    return best;
}

/// The best break between each two, unless an outlier there comes first; and all clear outliers.
bool Search::add(Fit& fit, size_t least_breaks) const {
    const size_t n = model.series.size(), seen = model.series.n_seen, k = fit.n_breaks();
    const size_t before = fit.terms.size();
    const double for_break = k < least_breaks ? 0 : break_price(seen, k + 1);
    const double for_outlier = outlier_price(seen, before - k + 1);
    const std::vector<size_t> edges = break_positions(fit, n);
    const std::vector<float>& odd = gains_[2];
    const std::vector<double>& y = model.adjusted(fit);
    const auto is_large = [&](size_t t) {
        return std::abs(y[t] - y[t > 0 ? t - 1 : 1]) >= model.series.least_outlier;
    };
    for (size_t j = 0; j + 1 < edges.size(); ++j) {
        const Term best = best_break(edges[j], edges[j + 1]);
        double largest = 0;
        for (size_t t = edges[j]; t < std::min(edges[j + 1], odd.size()); ++t) {
            if (odd[t] <= for_outlier || 5 * fit.terms.size() >= seen + 5 * k || !is_large(t))
                continue;
            if ((t > 0 && odd[t - 1] >= odd[t]) || (t + 1 < n && odd[t + 1] > odd[t])) continue;
            if (best.gain > odd[t] && best.at + 2 >= t && best.at <= t + 2) continue;
            fit.terms.push_back({t, outlier_mark});
            largest = std::max(largest, double{odd[t]});
        }
        if (best.gain > std::max(for_break, largest) && 4 * k < seen) fit.terms.push_back(best);
    }
    if (fit.terms.size() == before) return false;
    tidy(fit);
    return true;
}

void Search::record_interval(Term& term, size_t start, size_t stop) const {
    // A bend's date is a regular parameter, so its bound is nearer to a chi-square's 3.84.
    const std::vector<float>& gains = gains_[term.mark - 1];
    const double least =
        std::max(gains[term.at] - (term.mark == level_mark ? interval_drop : 5.5), 0.0);
    term.low = term.high = term.at;
    for (size_t t = start; t < stop; ++t) {
        if (gains[t] <= least) continue;
        term.low = std::min(term.low, t);
        term.high = std::max(term.high, t);
    }
}

bool Search::move(Fit& fit, bool allowed) {
    // A few breaks move one by one, each against the whole mixture. Many move half at a time.
    const size_t n = model.series.size(), k = fit.n_breaks(), turns = k <= 4 ? k : 2;
    bool moved = false;
    for (size_t turn = 0; turn < turns && fit.n_breaks() == k; ++turn) {
        size_t rank = 0;
        const auto is_lifted = [&](const Term& term) {
            return term.is_break() && rank++ % turns == turn;
        };
        Fit trial = fit.without(is_lifted);
        if (allowed) lift_outliers_beside(fit, trial);
        if (k <= 4) model.evaluate(trial);
        model.scan(trial, kinds_, gains_, k <= 4 ? nullptr : &fit);
        const std::vector<size_t> edges = break_positions(fit, n);
        bool differs = trial.count(outlier_mark) < fit.count(outlier_mark);
        rank = 0;
        for (Term& term : fit.terms) {
            if (!is_lifted(term)) continue;
            record_interval(term, edges[rank - 1], edges[rank + 1]);
            Term best = best_break(edges[rank - 1], edges[rank + 1]);
            if (best.gain <= gains_[term.mark - 1][term.at] + 0.01) best = term;
            differs |= best.at != term.at || best.mark != term.mark;
            record_interval(best, edges[rank - 1], edges[rank + 1]);
            trial.terms.push_back(best);
        }
        sort_terms(trial);
        if (!differs || !allowed) continue;
        tidy(trial);
        model.fit_season(trial);
        if (value(trial) <= value(fit) + 0.01) continue;
        fit = std::move(trial);
        moved = true;
    }
    fit.is_dated = !moved;
    return moved;
}

void Search::improve(Fit& fit, unsigned kinds, size_t least_breaks) {
    model.fit_season(fit);
    Fit best;
    double best_value = -endless;
    const bool keeps_breaks = kinds == outlier_kind;
    bool is_placed = keeps_breaks;
    // Changes made together can overshoot, so a few rounds may pass without a new best.
    for (int idle = 0, round = 0; idle < 3 && round < most_rounds_; ++round) {
        // Heavy tails yield a few more outliers at every round, and in a long series they are
        // too few to matter.
        if (model.series.is_long() && round == outlier_rounds) kinds &= ~unsigned{outlier_kind};
        model.scan(fit, kinds, gains_);
        const double now = fit.n_breaks() < least_breaks ? -1e300 : value(fit);
        idle = now > best_value + 0.01 ? 0 : idle + 1;
        if (now >= best_value) best = fit, best_value = now;
        const size_t k = fit.n_breaks();
        if (drop(fit, kinds, least_breaks) || add(fit, least_breaks)) {
            model.fit_season(fit);
            // A lone break that was just added stands at its best date.
            is_placed = keeps_breaks || (k == 0 && fit.waves.empty());
        } else if (is_placed || !move(fit)) {
            if (now >= best_value) best = std::move(fit);  // with its intervals
            break;
        }
    }
    fit = std::move(best);
}

}  // namespace breaktest::detail
