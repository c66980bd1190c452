// The filter gives each amount a working prior: normal, centred on its last estimate, and far wider
// than its error. That is then exchanged for the amount's own prior (docs/model.md, equation 5).
#include "detect/model/likelihood.hpp"

#include <tuple>

namespace breaktest::detail::engine {
namespace {

/// A variance, over that of the noise, beyond which wider working priors would lose too many
/// digits.
constexpr double least_known = 300;

double log_own_prior(const SizePrior& prior, const Estimate& estimate, double unit,
                     double variance) {
    return log_occam(prior, unit / estimate.variance,
                     squared(estimate.value) / (estimate.variance * variance));
}

}  // namespace

bool Fit::has_changes_of(const Fit& other) const {
    return std::equal(changes.begin(), changes.end(), other.changes.begin(), other.changes.end(),
                      [](const Change& a, const Change& b) { return a.is_at(b); });
}

bool Fit::has_outliers_of(const Fit& other) const {
    return std::equal(outliers.begin(), outliers.end(), other.outliers.begin(),
                      other.outliers.end(),
                      [](const Outlier& a, const Outlier& b) { return a.at == b.at; });
}

double loss_beside_tails(const Tails& tails, double ratio, double jump, double count) {
    const double each = std::min(jump, ratio / count);
    return (ratio - each * count) / 2 + count * tails.surprise(each);
}

Model::Model(const Observation& observed, const Design& columns,
             std::vector<Background> backgrounds, Worker& runner)
    : series(observed), design(columns), family({}, 1), worker(runner) {
    set_backgrounds(std::move(backgrounds));
}

double Model::df(const Fit& fit) const {
    double count = as_real(series.n_seen - series.n_stuck) - 1;
    for (const Outlier& each : fit.outliers) count -= series.status[each.at] == Status::ordinary;
    return count;
}

double Model::variance(const Fit& fit, size_t b) const {
    const double used = as_real(fit.changes.size() + design.n_columns() + family[b].trends);
    return std::max(fit.rss[b] / std::max(df(fit) - used, 1.0), least_variance(b));
}

Estimate Model::estimate(size_t change, size_t b) const {
    return estimate_from(last_.columns[b / n_lanes * last_.working.size() + change], b % n_lanes,
                         last_.working[change].mean, last_.working[change].variance);
}

double Model::log_weight(const Fit& fit, size_t b, const FilterSums& sums) const {
    const double count = df(fit), likeliest = std::max(fit.rss[b] / count, least_variance(b));
    return std::log(family[b].weight) + log_design_prior(fit, b) -
           (sums.log_determinant[b % n_lanes] + count * std::log(2 * pi * likeliest) +
            fit.rss[b] / likeliest) /
               2;
}

std::vector<double> Model::screen(const Fit& given, size_t most) {
    Fit fit = given;
    FilterInput input = input_for(fit);
    size_t seen = 0;
    for (input.n = 0; input.n < series.size() && seen < most;)
        seen += series.status[input.n++] != Status::absent;
    const double share = as_real(seen) / as_real(series.n_seen);
    std::vector<double> weights(family.size());
    fit.rss.resize(family.size());
    FilterSums sums{};
    for (size_t b = 0; b < family.size(); ++b) {
        const BackgroundGroup& group = family.group(b / n_lanes);
        if (b % n_lanes == 0) BREAKTEST_SELECT(filter_sums)(group, input, sums, worker);
        fit.rss[b] = sums.rss[b % n_lanes] / share;
        sums.log_determinant[b % n_lanes] /= share;
        weights[b] = log_weight(fit, b, sums) * share + std::log(family[b].weight) * (1 - share);
        if (!family[b].trends) continue;
        // The slope's error is about what its working prior presumes, for this much of the series.
        const double working = group.trend[b % n_lanes];
        const Estimate slope{fit.slope, working / working_trend_width / std::pow(share, 3)};
        weights[b] +=
            std::log1p(working / slope.variance) / 2 +
            log_own_prior(tuning::trend_size, slope, 1 / squared(series.span()), variance(fit, b));
    }
    return weights;
}

LaneOutput Model::output_for(size_t b) {
    last_.innovations.resize(series.size());
    last_.deletions.resize(series.size());
    last_.variances.resize(series.is_discrete() ? series.size() : 0);
    return {b % n_lanes,
            last_.innovations.data(),
            last_.variances.empty() ? nullptr : last_.variances.data(),
            last_.deletions.data(),
            nullptr,
            nullptr};
}

void Model::weigh_backgrounds(Fit& fit, const FilterInput& input) {
    last_.sums.resize(family.n_groups());
    last_.columns.clear();
    last_.working.clear();
    for (const size_t place : places_) last_.working.push_back(interventions_[place]);
    std::vector<ColumnSums> all(input.n_interventions);
    for (size_t g = 0; g < family.n_groups(); ++g) {
        const LaneOutput output = g == fit.best / n_lanes ? output_for(fit.best) : LaneOutput{};
        smooth(family.group(g), input, {&last_.sums[g], all.data(), output, nullptr});
        for (const size_t place : places_) last_.columns.push_back(all[place]);
    }
    fit.rss.resize(family.size());
    fit.log_weights.resize(family.size());
    LogSum mixed;
    for (size_t b = 0; b < family.size(); ++b) {
        const FilterSums& sums = last_.sums[b / n_lanes];
        fit.rss[b] = sums.rss[b % n_lanes];
        const double noise = variance(fit, b);
        double weight = log_weight(fit, b, sums);
        const auto exchange = [&](const SizePrior& prior, const Estimate& found, double unit,
                                  double working) {
            weight +=
                std::log1p(working / found.variance) / 2 + log_own_prior(prior, found, unit, noise);
        };
        if (const double working = family.group(b / n_lanes).trend[b % n_lanes]; working > 0) {
            exchange(tuning::trend_size, estimate_from(sums.trend, b % n_lanes, fit.slope, working),
                     1 / squared(series.span()), working);
        }
        for (size_t j = 0; j < fit.changes.size(); ++j) {
            const Change& each = fit.changes[j];
            exchange(each.type->prior.size, estimate(j, b),
                     each.local_scale(series) / squared(each.reach(series)),
                     last_.working[j].variance);
        }
        mixed.add(fit.log_weights[b] = std::isnan(weight) || fit.rss[b] < 0 ? -1e200 : weight);
    }
    fit.log_normal = mixed.value();
    fit.best = static_cast<size_t>(
        std::max_element(fit.log_weights.begin(), fit.log_weights.end()) - fit.log_weights.begin());
    fit.variance = variance(fit, fit.best);
}

/// Returns whether the working priors were so far off that they bore on the likelihood.
bool Model::update_amounts(Fit& fit) const {
    bool were_off = false;
    for (size_t j = 0; j < fit.changes.size(); ++j) {
        const Intervention& working = last_.working[j];
        const Estimate found = estimate(j, fit.best);
        Change& each = fit.changes[j];
        // An amount of which the data say next to nothing keeps its working prior until it is
        // dropped.
        const double most = least_known * each.local_scale(series);
        if (!(found.variance < most)) {
            were_off |= each.variance < most / least_known;
            each.variance = most / least_known;
            continue;
        }
        const double width = working.variance / found.variance;
        were_off |= squared(found.value - working.mean) > 0.05 * working.variance * fit.variance ||
                    width < 100 || width > 1e11;
        each.amount = found.value;
        each.variance = found.variance;
    }
    size_t line = family.size();
    for (size_t b = 0; b < family.size(); ++b) {
        if (family[b].trends &&
            (line == family.size() || fit.log_weights[b] > fit.log_weights[line]))
            line = b;
    }
    if (line == family.size()) return were_off;
    const double working = family.group(line / n_lanes).trend[line % n_lanes], before = fit.slope;
    fit.slope =
        estimate_from(last_.sums[line / n_lanes].trend, line % n_lanes, before, working).value;
    return were_off || squared(fit.slope - before) > 0.05 * working * variance(fit, line);
}

void Model::weigh_noise(Fit& fit) {
    const double deviation = std::sqrt(fit.variance);
    std::vector<double> sizes;
    fit.log_marginal = fit.log_normal;
    for (Outlier& each : fit.outliers) {
        sizes.push_back(each.size = last_.deletions[each.at] / deviation);
        fit.log_marginal -=
            std::log(fit.variance * series.scale_at(each.at) / family[fit.best].precision) / 2;
    }
    fit.far_values.clear();
    for (const float each : last_.deletions) {
        if (std::abs(each) > tuning::far_value * deviation)
            fit.far_values.push_back(each / deviation);
    }
    fit.log_marginal += OutlierLaw(std::move(sizes), series.n_seen).log_likelihood();
    if (series.is_discrete()) {
        fit.log_marginal += fit.log_law =
            log_discrete_ratio(series, last_.innovations, last_.variances, fit.variance);
        return;
    }
    // An innovation that only settles an amount is next to zero, and says nothing of the tails.
    std::vector<float> squares;
    squares.reserve(series.n_seen);
    size_t settling = 1 + family[fit.best].trends;
    auto next = interventions_.begin();
    for (size_t t = 0; t < series.size(); ++t) {
        for (; next != interventions_.end() && next->at == t; ++next)
            settling += next->role != Intervention::closes;
        if (status_[t] >= Status::outlier) continue;
        if (settling == 0 && status_[t] == Status::ordinary)
            squares.push_back(static_cast<float>(squared(last_.innovations[t]) / fit.variance));
        settling -= settling > 0;
    }
    const double least =
        squared(tuning::least_tail_scale) * std::min(fit.variance, squared(series.usual_move));
    // Repeated values would pass for the sharp peak of a t law. In a walk they are one.
    const bool keeps_shocks = family[fit.best].keeps_shocks();
    fit.tails = series.tied && !keeps_shocks
                    ? Tails()
                    : Tails(squares, std::max(least, least_variance(fit.best)) / fit.variance,
                            keeps_shocks ? 1 : tuning::tails_in_noise);
    fit.log_marginal += fit.log_law = fit.tails.log_ratio();
}

/// A change's gain is the least that the fit would lose without it: under the mixture of
/// backgrounds, or by taking its jumps for heavy tails.
void Model::weigh_changes(Fit& fit) const {
    const double count = df(fit);
    std::vector<double> variances;
    for (size_t b = 0; !fit.changes.empty() && b < family.size(); ++b)
        variances.push_back(variance(fit, b));
    for (size_t j = 0; j < fit.changes.size(); ++j) {
        Change& each = fit.changes[j];
        const double reach = each.reach(series), scale = each.local_scale(series);
        LogSum without;
        for (size_t b = 0; b < family.size(); ++b) {
            const Estimate found = estimate(j, b);
            const double taken = squared(found.value) / found.variance;
            const double rss = std::max(fit.rss[b], least_variance(b) * count);
            const double prior =
                log_own_prior(each.type->prior.size, found, scale / (reach * reach), variances[b]);
            double loss = count / 2 * std::log1p(taken / rss);
            if (b == fit.best && each.type->kind == detection::Kind::level) {
                const double jumps = each.type->state == slope_state
                                         ? as_real(each.stop - each.start)
                                         : 1.0 + each.type->closes();
                loss = std::min(
                    loss, loss_beside_tails(fit.tails, taken / fit.variance,
                                            squared(found.value) / (fit.variance * scale), jumps));
            }
            without.add(fit.log_weights[b] - fit.log_normal - prior - loss);
        }
        each.log_gain = -without.value();
    }
}

/// If it returns false, the older evaluation is in the place of the last.
bool Model::recall(Fit& fit) {
    const auto is_known = [&] {
        return last_.fit && fit.has_changes_of(*last_.fit) && fit.has_outliers_of(*last_.fit) &&
               fit.coefficients == last_.fit->coefficients;
    };
    if (!is_known()) std::swap(last_, before_);
    if (!last_.fit || !is_known()) return false;
    std::vector<Change> changes = std::move(fit.changes);
    fit = *last_.fit;
    for (size_t j = 0; j < changes.size(); ++j) {
        const Change& known = fit.changes[j];
        std::tie(changes[j].amount, changes[j].variance, changes[j].log_gain) =
            std::tuple(known.amount, known.variance, known.log_gain);
    }
    fit.changes = std::move(changes);
    return true;
}

void Model::evaluate(Fit& fit) {
    fit.coefficients.resize(2 * design.harmonics().size());
    if (recall(fit)) return;
    size_t written = 0;
    FilterInput input{};
    for (int round = 0; round < 6; ++round) {
        written = fit.best = std::min(fit.best, family.size() - 1);
        weigh_backgrounds(fit, input = input_for(fit));
        if (!update_amounts(fit)) break;
    }
    if (written != fit.best)
        smooth(family.group(fit.best / n_lanes), input,
               {nullptr, nullptr, output_for(fit.best), nullptr});
    weigh_noise(fit);
    weigh_changes(fit);
    last_.fit = fit;
}

}  // namespace breaktest::detail::engine
