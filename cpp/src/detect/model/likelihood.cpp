// The filter gives each amount a working prior: normal, centred on its last estimate, and far wider
// than its error. That is then exchanged for the amount's own prior (docs/model.md, equation 5).
#include "detect/model/likelihood.hpp"

#include <numeric>
#include <tuple>

#include "detect/budget.hpp"

namespace breaktest::detail {

size_t smoother_block(size_t n, size_t order) {
    // A longer autoregression is bound by its arithmetic, which a second run would double.
    if (n <= (order > 1 ? 4096 : 512)) return n;
    return std::max<size_t>(128, static_cast<size_t>(std::sqrt(as_real(n * order)) / 4));
}

size_t smoother_space(size_t n, size_t order, size_t n_anchors) {
    const size_t size = order + 3, block = smoother_block(n, order);
    return n_lanes * (2 * block * (4 + 3 * size) + (n / block + 1) * (1 + size * (1 + size)) +
                      n_anchors * (size + 3));
}

namespace engine {
namespace {

/// The working variance over the estimate's.
constexpr double working_width = 1e5;
/// A variance, over that of the noise, beyond which wider working priors would lose too many
/// digits.
constexpr double least_known = 300;

/// The share of the working variance that the data leave.
double share_left(const ColumnSums& sums, size_t lane, double working) {
    return std::clamp(1 - working * sums.information[lane], 1e-13, 1 - 1e-9);
}

/// What the data alone say of an amount with this working prior.
Estimate estimate_from(const ColumnSums& sums, size_t lane, double mean, double working) {
    const double left = share_left(sums, lane, working), information = (1 - left) / working;
    return {mean + sums.score[lane] / information, left / information};
}

double log_own_prior(const SizePrior& prior, const Estimate& estimate, double unit,
                     double variance) {
    return log_occam(prior, unit / estimate.variance,
                     squared(estimate.value) / (estimate.variance * variance));
}

double inner(const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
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
    const double taken = std::min(ratio, jump * count);
    return (ratio - taken) / 2 + (taken > 0 ? taken / jump * tails.surprise(jump) : 0);
}

Model::Model(const Observation& observed, const Design& columns,
             std::vector<Background> backgrounds, Worker& runner)
    : series(observed), design(columns), family({}, 1), worker(runner) {
    set_backgrounds(std::move(backgrounds));
}

void Model::set_backgrounds(std::vector<Background> backgrounds) {
    family = Family(std::move(backgrounds), series.span());
    last_.fit = before_.fit = std::nullopt;
    information_.clear();
    deseasoned_for_.clear();
    double weight = 0;
    for (size_t i = 0, block_end = 0; i < design.harmonics().size(); ++i) {
        const Design::Harmonic& each = design.harmonics()[i];
        if (i == block_end) {
            block_end = design.end_of_block(i);
            weight = 1e-6;
            for (size_t t = each.start; t < each.stop; ++t)
                weight += series.status[t] == Status::absent ? 0 : 1 / series.scale_at(t);
        }
        // Whittle's approximation. A finite series cannot resolve a peak narrower than `reach`.
        const double f = each.frequency, reach = 2 / series.span();
        for (const Background& b : family.members()) {
            const double power = b.ar.size() == 1
                                     ? b.spectrum(f)
                                     : (b.spectrum(f - reach) + b.spectrum(f + reach)) / 2;
            information_.push_back(weight / power / (f > pi - 1e-9 ? 1 : 2));
        }
    }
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

std::vector<Status> Model::status(const Fit& fit) const {
    std::vector<Status> all = series.status;
    for (const Outlier& each : fit.outliers) all[each.at] = Status::outlier;
    return all;
}

const std::vector<double>& Model::deseasoned(const Fit& fit) {
    if (fit.coefficients.empty()) return series.y;
    if (fit.coefficients != deseasoned_for_) {
        deseasoned_ = series.y;
        design.add(fit.coefficients, -1, deseasoned_);
        deseasoned_for_ = fit.coefficients;
    }
    return deseasoned_;
}

std::vector<double> Model::cleaned(const Fit& fit) {
    std::vector<double> values = deseasoned(fit);
    for (size_t t = 0; t < values.size(); ++t) {
        if (series.status[t] == Status::absent) values[t] = not_a_number;
    }
    for (const Outlier& each : fit.outliers) values[each.at] = not_a_number;
    return values;
}

FilterInput Model::input_for(const Fit& fit) {
    status_ = status(fit);
    std::vector<std::pair<Intervention, size_t>> all;
    for (size_t j = 0; j < fit.changes.size(); ++j) {
        const Change& each = fit.changes[j];
        const State state = each.type->state;
        const auto role = each.type->closes() ? Intervention::opens : Intervention::lasts;
        // A new change has no estimate yet.
        const double variance = each.variance > 0
                                    ? each.variance
                                    : each.local_scale(series) / squared(each.reach(series)) / 10;
        all.push_back({{each.start, state, role, each.amount, working_width * variance}, j});
        if (each.type->closes()) all.push_back({{each.stop, state, Intervention::closes, 0, 0}, j});
    }
    std::stable_sort(all.begin(), all.end(), [](const auto& a, const auto& b) {
        return std::pair(a.first.at, a.first.role) < std::pair(b.first.at, b.first.role);
    });
    interventions_.clear();
    places_.resize(fit.changes.size());
    for (const auto& [each, j] : all) {
        if (each.role != Intervention::closes) places_[j] = interventions_.size();
        interventions_.push_back(each);
    }
    const std::vector<double>& y = deseasoned(fit);
    size_t first = 0;
    while (first + 1 < y.size() && status_[first] >= Status::outlier) ++first;
    return {y.size(),
            y.data(),
            status_.data(),
            series.spacing.empty() ? nullptr : series.spacing.data(),
            series.scale.empty() ? nullptr : series.scale.data(),
            interventions_.data(),
            interventions_.size(),
            y[first],
            fit.slope};
}

void Model::smooth(const BackgroundGroup& group, const FilterInput& input, const SmootherJob& job) {
    const size_t needed = smoother_space(input.n, group.order, job.scan ? job.scan->n_anchors : 0);
    if (needed > space_size_) space_ = AlignedBuffer(space_size_ = needed);
    BREAKTEST_SELECT(smooth_group)(group, input, job, space_.data(), worker);
}

void Model::scan(const Fit& fit, size_t group, const ScanRequest& request, bool holds_trend) {
    BackgroundGroup members = family.group(group);
    for (double& variance : members.trend)
        variance /= holds_trend ? squared(working_trend_width) : 1;
    smooth(members, input_for(fit), {nullptr, nullptr, {}, &request});
}

Estimate Model::estimate(size_t change, size_t b) const {
    return estimate_from(last_.columns[b / n_lanes * last_.working.size() + change], b % n_lanes,
                         last_.working[change].mean, last_.working[change].variance);
}

/// A later regime's coefficients have their prior as changes from those before.
double Model::log_design_prior(const Fit& fit, size_t b) const {
    const auto& harmonics = design.harmonics();
    const double variance = harmonics.empty() ? 1 : this->variance(fit, b);
    double total = 0;
    for (size_t first = 0, stop = 0; first < harmonics.size(); first = stop) {
        stop = design.end_of_block(first);
        const size_t back = harmonics[first].start > 0 ? stop - first : 0;
        for (size_t i = first; i < stop; ++i) {
            const double own = information(i, b);
            for (size_t c = 2 * i; c < 2 * i + harmonics[i].n_columns; ++c) {
                const double size =
                    fit.coefficients[c] - (back ? fit.coefficients[c - 2 * back] : 0);
                total += log_occam(back ? tuning::season.size : tuning::wave_size, own,
                                   size * size * own / variance);
            }
        }
    }
    return total;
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
    input.n = std::min(input.n, most);
    const double share = as_real(input.n) / as_real(series.size());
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
    fit.tails = Tails(squares, std::max(least, least_variance(fit.best)) / fit.variance,
                      family[fit.best].keeps_shocks() ? 1 : tuning::tails_in_noise);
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
    if (!is_known()) return false;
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

std::vector<double> Model::weighted(const Fit& fit, size_t b) {
    std::vector<double> values(series.size());
    weigh(Family({family[b]}, series.span()), input_for(fit), values);
    return values;
}

void Model::weigh(const Family& alone, const FilterInput& input, std::vector<double>& out) {
    smooth(alone.group(0), input,
           {nullptr, nullptr, {0, nullptr, nullptr, nullptr, out.data(), nullptr}, nullptr});
}

size_t Model::best_of_first_order(const Fit& fit) const {
    size_t best = 0;
    for (size_t b = 0; b < family.size() && family[b].ar.size() == 1; ++b)
        best = fit.log_weights[b] > fit.log_weights[best] ? b : best;
    return best;
}

/// By conjugate gradients. Waves are nearly orthogonal, so their spectrum is a good preconditioner.
void Model::fit_design(Fit& fit) {
    evaluate(fit);
    std::vector<double> work(fit.coefficients.empty() ? 0 : series.size());
    for (int round = 0; !work.empty() && round < 4; ++round) {
        const size_t best = fit.best,
                     b = Budget(series.n_seen).is_thorough ? best : best_of_first_order(fit);
        const Family alone({family[b]}, series.span());
        FilterInput input = input_for(fit);
        std::vector<double> image(series.size());
        weigh(alone, input, image);
        std::vector<double> residual = design.project(image), direction(residual.size());
        std::vector<Intervention> centred = interventions_;
        for (Intervention& each : centred) each.mean = 0;
        input.y = work.data();
        input.interventions = centred.data();
        input.first_level = input.first_slope = 0;
        const double old_rss = fit.rss[b], least = least_variance(b) * df(fit);
        double rss = old_rss, before = endless;
        int steps = 0;
        for (; steps < 40; ++steps) {
            double left = 0;
            for (size_t i = 0; i < residual.size(); ++i)
                left += squared(residual[i]) / information(i / 2, b);
            // Stop when under 0.05 of the log likelihood is left to gain.
            if (left * df(fit) < 0.1 * std::max({rss, 1e-10 * old_rss, least})) break;
            for (size_t i = 0; i < residual.size(); ++i)
                direction[i] = residual[i] / information(i / 2, b) + left / before * direction[i];
            std::fill(work.begin(), work.end(), 0.0);
            design.add(direction, 1, work);
            weigh(alone, input, image);
            const std::vector<double> response = design.project(image);
            const double length = left / inner(direction, response);
            if (!(length > 0 && length < 1e6)) break;
            for (size_t i = 0; i < residual.size(); ++i) {
                fit.coefficients[i] += length * direction[i];
                residual[i] -= length * response[i];
            }
            rss -= length * (before = left);
        }
        if (steps == 0) return;
        evaluate(fit);
        if (fit.best == best && fit.rss[b] > 1e-6 * old_rss) return;
    }
}

std::vector<double> Model::variances_of(const Fit& fit) {
    const FilterInput input = input_for(fit);
    std::vector<ColumnSums> columns(input.n_interventions);
    std::vector<double> found;
    for (size_t b = 0; b < family.size(); ++b) {
        if (b % n_lanes == 0)
            smooth(family.group(b / n_lanes), input, {nullptr, columns.data(), {}, nullptr});
        found.push_back(
            estimate_from(columns[places_[0]], b % n_lanes, 0, interventions_[places_[0]].variance)
                .variance);
    }
    return found;
}

std::vector<double> Model::first_innovations(const Fit& fit, size_t most) {
    FilterInput input = input_for(fit);
    input.n = std::min(input.n, most);
    while (input.n_interventions > 0 &&
           input.interventions[input.n_interventions - 1].at >= input.n)
        --input.n_interventions;
    std::vector<float> innovations(input.n), unused(input.n);
    const LaneOutput output{
        fit.best % n_lanes, innovations.data(), nullptr, unused.data(), nullptr, nullptr};
    smooth(family.group(fit.best / n_lanes), input, {nullptr, nullptr, output, nullptr});
    return {innovations.begin(), innovations.end()};
}

std::vector<double> Model::smoothed_level(const Fit& fit) {
    std::vector<double> level(series.size());
    const LaneOutput output{fit.best % n_lanes, nullptr, nullptr, nullptr, nullptr, level.data()};
    smooth(family.group(fit.best / n_lanes), input_for(fit), {nullptr, nullptr, output, nullptr});
    return level;
}

Estimate Model::line_through(const std::vector<double>& values, const std::vector<Status>& status,
                             size_t start, size_t stop, const Background& background,
                             double guess) {
    while (start + 1 < stop && status[start] >= Status::outlier) ++start;
    const Family alone({background}, series.time(stop - 1) - series.time(start) + 1);
    const FilterInput input{stop - start,
                            &values[start],
                            &status[start],
                            series.spacing.empty() ? nullptr : &series.spacing[start],
                            series.scale.empty() ? nullptr : &series.scale[start],
                            nullptr,
                            0,
                            values[start],
                            guess};
    FilterSums sums{};
    smooth(alone.group(0), input, {&sums, nullptr, {}, nullptr});
    return estimate_from(sums.trend, 0, guess, alone.group(0).trend[0]);
}

}  // namespace engine
}  // namespace breaktest::detail
