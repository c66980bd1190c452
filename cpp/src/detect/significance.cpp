#include "detect/significance.hpp"

#include "detect/counts.hpp"
#include "detect/episodes.hpp"
#include "detect/moments.hpp"
#include "detect/null_model.hpp"

namespace breaktest::detail {
namespace {

/// The cost of each step when many are weighed at once. Steps that follow a persistent background
/// gain less than this on average, so the statistic stays near zero without breaks.
constexpr double partition_cost = 5.5;

constexpr size_t longest_dense_regime = replicate_window / 8;

bool is_tested(const Term& term) { return term.is_break() && !term.slight; }

size_t count_tested(const Fit& fit) {
    return static_cast<size_t>(std::count_if(fit.terms.begin(), fit.terms.end(), is_tested));
}

size_t first_tested(const Fit& fit) {
    return std::find_if(fit.terms.begin(), fit.terms.end(), is_tested)->at;
}

/// Very smooth data make tiny irregularities significant. A step there has to be several times the
/// usual move, and a bend as large as the usual slope, or nobody would see a change.
void mark_slight(Search& search, Fit& fit) {
    const Process& background = search.model.family[fit.best];
    if (!background.roams() || !background.keeps_shocks()) return;
    const std::vector<double> values = search.cleaned(fit);
    const double overall = usual_move(values, 0, values.size());
    for (Term& term : fit.terms) {
        const double size = std::abs(term.size),
                     local = std::max(usual_move(values, term.at, 12), overall);
        if (term.mark == level_mark) term.slight = size < 4 * local;
        if (term.mark == slope_mark) term.slight = background.is_smooth() && size < local;
    }
}

/// Drops breaks until each is significant between its neighbours, given the others.
void eliminate(Search& search, Fit& fit, Resampler& resampler) {
    Model& model = search.model;
    NullSample sample;
    double window = 1;
    Gains unused;
    for (int round = 0; count_tested(fit) > 1; ++round) {
        std::vector<Term*> tested;
        for (Term& term : fit.terms) {
            if (is_tested(term)) tested.push_back(&term);
        }
        // Where shocks last, the largest anywhere gets picked as a step, so nothing is local.
        const bool is_local = !model.family[fit.best].keeps_shocks();
        const auto question = [&](size_t j) {
            const size_t start = j > 0 && is_local ? tested[j - 1]->at : 0;
            const size_t stop =
                j + 1 < tested.size() && is_local ? tested[j + 1]->at : model.series.size();
            return Question{tested[j]->gain, as_real(stop - start) / window, 1};
        };
        if (round < 4) {
            const auto by_gain = [](const Term* a, const Term* b) { return a->gain < b->gain; };
            const auto weakest = std::min_element(tested.begin(), tested.end(), by_gain);
            Fit rest = fit.without([&](const Term& term) { return term.at == (*weakest)->at; });
            model.evaluate(rest);
            const NullModel null(model, rest, fit, (*weakest)->at, search.kinds());
            window = as_real(null.length());
            sample =
                null.best_break(question(static_cast<size_t>(weakest - tested.begin())), resampler);
        }
        std::vector<double> margins;
        for (size_t j = 0; j < tested.size(); ++j) {
            tested[j]->pvalue = sample.pvalue(question(j));
            margins.push_back(tested[j]->pvalue <= resampler.alpha()
                                  ? 1
                                  : -1 / (1 + std::max(tested[j]->gain, 0.0)));
        }
        const std::vector<size_t> weak = weakest_apart(margins);
        if (weak.empty()) return;
        for (const size_t j : weak) tested[j]->mark = unmarked;
        fit = fit.without([](const Term& term) { return term.mark == unmarked; });
        model.fit_season(fit);
        model.scan(fit, 0, unused);
    }
    for (Term& term : fit.terms) term.pvalue = 0;
}

/// Many modest steps can each pass for drift. Together they leave independent noise, and fit far
/// better than steps laid on a replicate of that drift do.
void test_partition(Search& search, Tested& tested, Resampler& resampler) {
    Model& model = search.model;
    const size_t n = model.series.n_seen;
    const double price = 2 * std::log(as_real(n));
    const Process& background = model.family[tested.fit.best];
    if ((search.kinds() & level_kind) == 0 || model.family[0].noise != 1 ||
        !model.family[0].is_independent() || model.family[0].trend != Process::flat ||
        (background.is_independent() && background.trend == Process::flat)) {
        return;
    }
    Fit steps = search.partition(tested.fit);
    keep_steps_of_rate(model, steps);
    const double more = as_real(steps.n_breaks()) - as_real(tested.fit.n_breaks());
    const double outliers =
        as_real(steps.count(outlier_mark)) - as_real(tested.fit.count(outlier_mark));
    const double statistic =
        steps.scores[0] - tested.fit.score - partition_cost * more - outlier_price(n, 1) * outliers;
    // Regimes of which a replicate's window holds few are left to the ordinary search.
    if (n > replicate_window && n > longest_dense_regime * steps.n_breaks()) return;
    if (more < 2 || statistic <= 0 || 6 * steps.n_breaks() > n || steps.scores[0] < steps.score - 8)
        return;
    double pvalue = 0;
    if (resampler.is_off()) {
        if (statistic < break_price(n, 1) + more) return;
    } else {
        const Fit bare = tested.fit.without([](const Term& term) { return term.is_break(); });
        const NullModel null(model, bare, bare, model.series.size() / 2, 0);
        // The statistic adds up over a long series, so a replicate's window gets its share of it.
        const double windows = as_real(model.series.size()) / as_real(null.length());
        const Question question{statistic / windows, 1,
                                background.drifts() ? drift_partition_share : partition_share};
        const NullSample sample = null.best_partition(question, price, partition_cost, resampler);
        pvalue = sample.pvalue(question);
        if (pvalue > resampler.alpha()) return;
        if (pvalue < tested.pvalue) tested.n_resamples = sample.size();
    }
    search.polish(steps, 1);
    keep_steps_of_rate(model, steps);
    if (!resampler.is_off()) eliminate(search, steps, resampler);
    tested.fit = std::move(steps);
    tested.pvalue = std::min(tested.pvalue, pvalue);
    tested.statistic = std::max(tested.statistic, statistic);
}

}  // namespace

double usual_move(const std::vector<double>& values, size_t at, size_t reach) {
    const size_t start = at - std::min(at, reach), stop = std::min(at + reach, values.size());
    return quantile_of(stop - start - 1, 0.5, [&](size_t i) {
        return std::abs(values[start + i + 1] - values[start + i]);
    });
}

Tested test_breaks(Analysis& analysis, Resampler& resampler, bool is_known) {
    Search& search = analysis.search;
    Model& model = analysis.model;
    Fit with = analysis.with;
    Tested tested{analysis.without, {}};
    drop_chance_episodes(search, with);
    Gains unused;
    if (!with.is_weighed) model.scan(with, 0, unused);
    mark_slight(search, with);
    if (count_tested(with) > 0 && model.family[with.best].keeps_shocks()) {
        // An outlier would split the step in two, which the replicates cannot do.
        tested.fit = with.without([](const Term& term) { return term.is_break(); });
        model.fit_season(tested.fit);
    }
    if (count_tested(with) < with.n_breaks()) {
        Fit rest = with.without(is_tested);
        model.fit_season(rest);
        if (search.value(rest) > search.value(tested.fit)) tested.fit = std::move(rest);
    }
    if (count_tested(with) > 0) {
        tested.statistic = search.evidence(with, tested.fit);
        bool stands = search.value(with) > search.value(tested.fit);
        if (!resampler.is_off() && (stands || !is_known)) {
            const NullModel null(model, tested.fit, with, first_tested(with), search.kinds());
            Question question{tested.statistic,
                              as_real(model.series.size()) / as_real(null.length()),
                              mean_share * (1 - drift_margin * null.slow_drift())};
            const NullSample sample = null.best_break(question, resampler);
            tested.pvalue = sample.pvalue(question);
            tested.n_resamples = sample.size();
            stands = tested.pvalue <= resampler.alpha();
            const size_t proposed = with.count(level_mark);
            if (stands) eliminate(search, with, resampler);
            // Where shocks last, the steps that fell were shocks, and may not vouch for the rest.
            if (with.count(level_mark) < proposed && model.family[with.best].keeps_shocks()) {
                tested.statistic = question.statistic = search.evidence(with, tested.fit);
                tested.pvalue = sample.pvalue(question);
                stands = tested.pvalue <= resampler.alpha();
            }
        }
        if (!stands && tested.fit.n_breaks() == 0) tested.fit = analysis.without;
        (stands ? tested.fit : tested.candidate) = std::move(with);
    }
    test_partition(search, tested, resampler);
    return tested;
}

}  // namespace breaktest::detail
