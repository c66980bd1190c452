#include "detect/rivals.hpp"

#include "checks.hpp"
#include "detect/search/posterior.hpp"
#include "driver.hpp"

namespace breaktest::detail {
namespace {

using namespace engine;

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
bool moves_slowly(const engine::Background& each) {
    return each.drifts() ||
           (each.shock > 0 && (each.noise > 0 || each.ar[0] > drifting_coefficient));
}

Rival rival_of(const Model& model, const Fit& fit) {
    const engine::Background& best = model.family[fit.best];
    return {best.trends, moves_slowly(best), fit.outliers.size()};
}

double rival_share(const Model& model, const Fit& fit) {
    double share = 0;
    for (size_t b = 0; b < model.family.size(); ++b) {
        if (model.family[b].trends || moves_slowly(model.family[b])) share += fit.chance_of(b);
    }
    return share;
}

/// Leaves `refitted` in the place of the analysed series.
double gain_of(const std::vector<double>& refitted, Analysis& analysis) {
    Observation& series = analysis.series;
    for (size_t t = 0; t < series.size(); ++t) {
        if (series.status[t] != Status::absent)
            series.y[t] = (refitted[t] - series.centre) / series.unit;
    }
    analysis.model.refresh();
    Fit fit = analysis.without;
    analysis.search.settle(fit);
    return 2 * (fit.log_marginal - analysis.without.log_marginal);
}

}  // namespace

Rivals weigh_rivals(VectorView values, VectorView refitted, bool are_found,
                    const std::vector<double>& periods, const Execution& execution) {
    require(values.size > 0 && (refitted.size == 0 || refitted.size == values.size),
            "the two sets of residuals need one length");
    Rivals found;
    found.block = block_length(values.size, periods);
    const std::vector<double> means = block_means(values, found.block);
    detection::Options options;
    options.slope = !are_found;
    options.spread = false;
    for (const double period : periods) {
        if (const double blocks = period / as_real(found.block); blocks >= 2)
            options.periods.push_back(blocks);
    }
    run_once(
        [&](Worker& worker) {
            Observation series = observe(means, options);
            series.law = Observation::amounts;  // residuals are never counts
            Analysis analysis(std::move(series), options, worker);
            found.n = analysis.series.n_seen;
            found.season = !analysis.design.harmonics().empty() || analysis.series.n_closed > 0;
            found.log_factor = as_log_factor(analysis.log_odds(), options);
            for (const Change& each : analysis.with.changes) {
                const bool is_ramp = each.type == &types::ramp;
                found.breaks.push_back((is_ramp ? (each.start + each.stop) / 2 : each.date()) *
                                       found.block);
                if (each.type == &types::episode) found.breaks.push_back(each.stop * found.block);
            }
            found.with =
                rival_of(analysis.model, found.breaks.empty() ? analysis.without : analysis.with);
            found.without = rival_of(analysis.model, analysis.without);
            found.share = rival_share(analysis.model, analysis.without);
            if (refitted.size > 0)
                found.refitted_gain = gain_of(block_means(refitted, found.block), analysis);
        },
        execution);
    return found;
}

}  // namespace breaktest::detail
