#include "detect/rivals.hpp"

#include <memory>

#include "checks.hpp"
#include "detect/analysis.hpp"
#include "detect/moments.hpp"
#include "driver.hpp"

namespace breaktest::detail {
namespace {

/// Longer series are cut to this many block means, which keep steps, trend and drift.
constexpr size_t most_blocks = 1024;
/// An autoregression beyond this coefficient is hard to tell from drift.
constexpr double drifting_coefficient = 0.85;

/// Whole seasons where they fit, since those cancel in a mean.
size_t block_length(size_t n, const std::vector<double>& periods) {
    const size_t least = (n + most_blocks - 1) / most_blocks;
    size_t block = least;
    for (const double period : periods) {
        if (least == 1 || period != std::floor(period) || period > as_real(4 * least)) continue;
        const auto whole = static_cast<size_t>(period);
        block = std::max(block, (least + whole - 1) / whole * whole);
    }
    return block;
}

/// A last block that is not whole is left out, as it would be noisier than the others.
std::vector<double> block_means(VectorView values, size_t block) {
    std::vector<double> means(values.size / block);
    for (size_t i = 0; i < means.size(); ++i) {
        double sum = 0, count = 0;
        for (size_t t = i * block; t < (i + 1) * block; ++t) {
            if (!std::isnan(values[t])) sum += values[t], ++count;
        }
        means[i] = 2 * count > as_real(block) ? sum / count : not_a_number;
    }
    return means;
}

/// Slow movement under noise counts, because a short autoregression understates it.
bool moves_slowly(const Process& process) {
    return process.drifts() ||
           (process.shock > 0 && (process.noise > 0 || process.ar[0] > drifting_coefficient));
}

Rival rival_of(const Model& model, const Fit& fit) {
    const Process& best = model.family[fit.best];
    return {best.trend != Process::flat, moves_slowly(best), best.keeps_shocks(),
            fit.count(outlier_mark)};
}

double rival_share(const Model& model, const Fit& fit) {
    double share = 0;
    for (size_t b = 0; b < model.family.size(); ++b) {
        if (model.family[b].trend != Process::flat || moves_slowly(model.family[b]))
            share += std::exp((fit.scores[b] - fit.score) / 2);
    }
    return share;
}

/// The fit with a step at each date that has room for one.
Fit with_steps(const Model& model, Fit fit, const std::vector<size_t>& dates, size_t block) {
    for (const size_t date : dates) {
        const std::vector<std::uint8_t> allowed = allowed_kinds(model.marks(fit), level_kind);
        size_t at = (date + block / 2) / block;
        while (at < allowed.size() && allowed[at] == 0) ++at;
        if (at >= allowed.size()) continue;
        const auto is_later = [&](const Term& term) { return term.at > at; };
        fit.terms.insert(std::find_if(fit.terms.begin(), fit.terms.end(), is_later),
                         {at, level_mark});
    }
    return fit;
}

/// Regimes of equal length repeat like a long season. Only a search for steps tells them apart.
bool may_be_stripes(const Analysis& analysis) {
    const std::vector<double>& given = analysis.options.periods;
    const std::vector<double> found = analysis.waves.periods();
    return std::any_of(found.begin(), found.end(), [&](double period) {
        return period > 12 && std::find(given.begin(), given.end(), period) == given.end();
    });
}

/// Independent noise about a level or a line, in which no step or bend would pay for its date.
bool is_quiet(Model& model, Fit fit) {
    if (!model.family[fit.best].is_independent()) return false;
    const Fit reference = fit;
    Gains gains;
    model.scan(fit, level_kind | slope_kind, gains, &reference);
    const double price = 2 * std::log(as_real(model.series.n_seen));
    return std::all_of(gains.begin(), gains.end(), [&](const std::vector<float>& each) {
        return std::all_of(each.begin(), each.end(), [&](double gain) { return gain < price; });
    });
}

void weigh_breaks(Analysis& analysis, const std::vector<size_t>& dates, Rivals& found) {
    Search search(analysis.model, dates.empty() ? level_kind | slope_kind : level_kind);
    Fit& without = analysis.without;
    Fit with = with_steps(analysis.model, without, dates, found.block);
    search.polish(with, 1);
    // Many steps pass for drift, and then no single one gains anything.
    if (moves_slowly(analysis.model.family[with.best])) {
        Fit many = search.from_partition(without, break_price(found.n, 1));
        if (many.n_breaks() > 1 && search.value(many) > search.value(with)) with = std::move(many);
    }
    // Outliers that only the breaks brought to light are no evidence for them.
    Fit other = with.without([](const Term& term) { return term.is_break(); });
    if (other.terms.size() > without.terms.size()) {
        search.settle_outliers(other);
        if (search.value(other) > search.value(without)) without = std::move(other);
    }
    for (const Term& term : with.terms) {
        if (term.is_break()) found.breaks.push_back(term.at * found.block);
    }
    found.gain = found.breaks.empty() ? 0 : search.evidence(with, without);
    found.with = rival_of(analysis.model, with);
}

/// Leaves `refitted` in the place of the analysed series.
double gain_of(const std::vector<double>& refitted, Analysis& analysis) {
    Prepared& series = analysis.series;
    for (size_t t = 0; t < series.size(); ++t) {
        if (series.blank[t] != absent) series.y[t] = (refitted[t] - series.centre) / series.scale;
    }
    analysis.model.refresh_season();
    Fit fit = analysis.without;
    analysis.search.settle_outliers(fit);
    return analysis.search.value(fit) - analysis.search.value(analysis.without);
}

}  // namespace

Rivals weigh_rivals(VectorView values, VectorView refitted, const std::vector<size_t>& dates,
                    const std::vector<double>& periods, const Execution& execution) {
    require(values.size > 0 && (refitted.size == 0 || refitted.size == values.size),
            "the two sets of residuals need one length");
    Rivals found;
    found.block = block_length(values.size, periods);
    const std::vector<double> means = block_means(values, found.block);
    // Without kinds of break, an analysis settles only the seasons and the outliers.
    detection::Options options;
    options.level = options.slope = false;
    for (const double period : periods) {
        if (const double blocks = period / as_real(found.block); blocks >= 2)
            options.periods.push_back(blocks);
    }
    run_once(
        [&](Worker& worker) {
            const Prepared series = prepare({means.data(), means.size()}, options);
            auto settled = std::make_unique<Analysis>(series, options, worker);
            if (may_be_stripes(*settled)) {
                options.level = true;
                settled = std::make_unique<Analysis>(series, options, worker);
            }
            Analysis& analysis = *settled;
            found.n = analysis.series.n_seen;
            found.season = !analysis.waves.harmonics().empty() || analysis.series.n_closed > 0;
            if (!dates.empty() || !is_quiet(analysis.model, analysis.without))
                weigh_breaks(analysis, dates, found);
            found.without = rival_of(analysis.model, analysis.without);
            found.share = rival_share(analysis.model, analysis.without);
            if (refitted.size > 0)
                found.refitted_gain = gain_of(block_means(refitted, found.block), analysis);
        },
        execution);
    return found;
}

}  // namespace breaktest::detail
