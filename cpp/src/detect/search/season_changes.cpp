// A season whose size or form changes has new coefficients from that date on.
#include "detect/search/analysis.hpp"

namespace breaktest::detail::engine {
namespace {

constexpr int most_splits = 4;

struct Split {
    size_t first = 0;  // the block's first harmonic
    /// The log Bayes factor at the best date, and the log of the sum over the dates beside it.
    double log_gain = -endless, log_multiplicity = 0;
    detection::Break found;
};

/// From the partial sums of each column's score, with Whittle's approximation to its information.
Split best_split(const Model& model, const Fit& fit, size_t b, const std::vector<double>& weighted,
                 size_t first) {
    const Observation& series = model.series;
    const Design::Harmonic& block = model.design.harmonics()[first];
    const size_t count = model.design.end_of_block(first) - first,
                 length = block.stop - block.start;
    const double least =
        std::max(2 * model.design.period(block.season), as_real(tuning::season.least_length));
    const size_t stride = length / 256 + 1;
    const double variance = model.variance(fit, b);
    std::vector<double> whole(2 * count), scores(2 * count), gains;
    std::vector<size_t> dates;
    model.design.project(weighted, first, block.start, block.stop, whole.data());
    for (size_t at = block.start + stride; at < block.stop; at += stride) {
        model.design.project(weighted, first, at - stride, at, scores.data());
        if (series.time(at) - series.time(block.start) < least ||
            series.time(block.stop - 1) + 1 - series.time(at) < least)
            continue;
        const double share = as_real(at - block.start) / as_real(length);
        double gain = 0;
        for (size_t i = 0; i < count; ++i) {
            const double information = model.information(first + i, b) * share * (1 - share);
            for (size_t c = 2 * i; c < 2 * i + model.design.harmonics()[first + i].n_columns; ++c)
                gain += squared(scores[c] - share * whole[c]) / (2 * information * variance) - 0.5;
        }
        dates.push_back(at);
        gains.push_back(gain);
    }
    Split best{first, -endless, 0, {}};
    if (gains.empty()) return best;
    const auto top = std::max_element(gains.begin(), gains.end());
    detection::Break& found = best.found;
    found.index = found.low = found.high = dates[static_cast<size_t>(top - gains.begin())];
    LogSum sum;
    for (size_t i = 0; i < gains.size(); ++i) {
        sum.add(gains[i]);
        if (gains[i] < *top - tuning::interval_drop[level_state]) continue;
        found.low = std::min(found.low, dates[i] + 1 - stride);
        found.high = std::max(found.high, dates[i] + stride - 1);
    }
    best.log_gain = *top - as_real(count);
    best.log_multiplicity = sum.value() - *top + std::log(as_real(stride));
    return best;
}

/// Gives the break the standard deviations of the pattern on each side, and of their difference.
void measure(const Model& model, const Fit& fit, size_t first, detection::Break& found) {
    const size_t count = model.design.end_of_block(first) - first;
    double squares[3] = {0, 0, 0}, variance = 0;
    for (size_t i = first; i < first + count; ++i) {
        const double weight = model.design.harmonics()[i].n_columns == 1 ? 1 : 0.5;
        const double error =
            1 / model.information(i, fit.best) + 1 / model.information(i + count, fit.best);
        for (size_t c = 2 * i; c < 2 * i + 2; ++c) {
            const double before = fit.coefficients[c], after = fit.coefficients[c + 2 * count];
            squares[0] += weight * before * before;
            squares[1] += weight * after * after;
            squares[2] += weight * squared(after - before);
            variance = std::max(variance, weight * error * fit.variance);
        }
    }
    found.kind = detection::Kind::spread;
    found.shape = detection::Shape::season;
    found.before = std::sqrt(squares[0]);
    found.after = std::sqrt(squares[1]);
    found.spread_change = std::sqrt(squares[2]);
    found.standard_error = std::sqrt(variance);
}

}  // namespace

/// Returns whether the design changed.
bool Analysis::split_seasons() {
    Fit fit = likelier();
    const double start = fit.log_marginal;
    double log_prior = 0;
    int n_splits = 0;
    std::vector<size_t> seasons;  // of each break
    for (; n_splits < most_splits && !design.harmonics().empty(); ++n_splits) {
        // A background in which the season evolves would hide the date, and is weighed below.
        const size_t b = model.best_of_first_order(fit);
        // A season that is wrong for a stretch makes outliers of its values there.
        Fit trial = fit;
        const auto is_modest = [](const Outlier& each) {
            return std::abs(each.size) < tuning::giant_outlier;
        };
        trial.outliers.erase(
            std::remove_if(trial.outliers.begin(), trial.outliers.end(), is_modest),
            trial.outliers.end());
        const std::vector<double> weighted = model.weighted(trial, b);
        Split best;
        for (size_t first = 0; first < design.harmonics().size();
             first = design.end_of_block(first)) {
            const Split own = best_split(model, fit, b, weighted, first);
            if (own.log_gain > best.log_gain) best = own;
        }
        const double prior = log_count_prior(types::season, static_cast<size_t>(n_splits) + 1,
                                             static_cast<size_t>(n_splits)) +
                             best.log_multiplicity - std::log(as_real(series.size()));
        if (best.log_gain + prior < 0) break;
        const Design before = design;
        design.split(best.first, best.found.index, trial.coefficients);
        model.refresh();
        search.settle(trial);
        const double odds = trial.log_marginal - fit.log_marginal + prior;
        const bool stands = odds > std::log(tuning::critical_factor);
        if (stands || n_splits == 0) {
            best.found.gain = 2 * (odds - prior);
            best.found.chance = odds;
            of_season.breaks.push_back(best.found);
            seasons.push_back(design.harmonics()[best.first].season);
            // A new date shortens the regimes beside it.
            for (size_t j = 0; j < seasons.size(); ++j) {
                const auto ends_there = [&](const Design::Harmonic& each) {
                    return each.season == seasons[j] && each.stop == of_season.breaks[j].index;
                };
                const auto& all = design.harmonics();
                measure(model, trial,
                        static_cast<size_t>(std::find_if(all.begin(), all.end(), ends_there) -
                                            all.begin()),
                        of_season.breaks[j]);
            }
            of_season.log_odds = trial.log_marginal - start + (log_prior += prior);
        }
        if (!stands) {
            design = before;
            model.refresh();
            break;
        }
        fit = std::move(trial);
    }
    if (n_splits > 0) without.coefficients = with.coefficients = fit.coefficients;
    return n_splits > 0;
}

}  // namespace breaktest::detail::engine
