#include "detect/null_model.hpp"

#include <numeric>

#include "detect/moments.hpp"
#include "detect/partition.hpp"
#include "detect/search.hpp"

namespace breaktest::detail {
namespace {

/// Where a shock lasts, a large one is a step, and only the other shocks say how large they get.
/// Real walks have heavy tails that a short one may not show, so their prior all but presumes them.
/// Those without a variance are for series that move by jumps, as balances and stocks do.
constexpr double tail_freedoms[] = {1.2, 2, 3, 4, 6, 10, 30};
constexpr double tail_priors[][7] = {{0.002, 0.01, 0.05, 0.15, 0.3, 0.25, 0.25},
                                     {0.002, 0.01, 0.04, 0.22, 0.74, 0.004, 0.0005}};
/// From here on, as in AR(0.85), Process::move_correlation() is that of a walk.
constexpr double walk_correlation = -0.08;

/// Slow drift in noise is the background that most often looks like a step, and then the data
/// understate it. So it is with a gentle curve in place of a line. Replicates draw both this much
/// more often. For drift, more than this changes nothing.
constexpr double drift_tilt = 20;
/// Yes-or-no answers say so little that some faint drift can mimic any modest step in them. It is
/// drawn less often, which was set on the rates of studies/many_breaks.py.
constexpr double faint_drift_tilt = 0.02;

/// Replicates are weighed against this many backgrounds, the likeliest with or without the break.
constexpr size_t most_backgrounds = 16;

constexpr size_t largest_pool = 16384;

double t_score(const std::vector<double>& squares, double freedom) {
    const double mean = mean_of(squares) + 1e-300;
    double scale = mean * (freedom - 1) / (freedom + 1), score = 0;
    for (int step = 0; step < 4; ++step) {
        // The iteration of Kent, Tyler and Vardi (1994). Tied values must not take the scale to 0.
        double sum = 0, weights = 0;
        for (const double each : squares) {
            const double weight = 1 / (freedom + each / scale);
            sum += weight * each;
            weights += weight;
        }
        scale = std::max(sum / weights, 1e-4 * mean);
    }
    for (const double each : squares) score -= (freedom + 1) * std::log1p(each / scale / freedom);
    const double constant =
        2 * std::log(std::tgamma((freedom + 1) / 2) / std::tgamma(freedom / 2)) -
        std::log(freedom * scale);
    return score + constant * as_real(squares.size());
}

}  // namespace

NullModel::NullModel(Model& model, const Fit& null, const Fit& rival, size_t centre,
                     unsigned kinds) {
    // The window holds a fixed number of observed values, however many gaps lie among them.
    const std::vector<Mark> all = model.marks(null);
    size_t start = centre, stop = centre, seen = 0;
    const size_t window = model.series.is_long() ? replicate_window / 2 : replicate_window;
    while (seen < window && (start > 0 || stop < all.size())) {
        if (start > 0) seen += all[--start] != absent;
        if (stop < all.size()) seen += all[stop++] != absent;
    }
    marks_.assign(all.begin() + static_cast<std::ptrdiff_t>(start),
                  all.begin() + static_cast<std::ptrdiff_t>(stop));
    const std::vector<double> zeros(length());
    track_ = model.track(zeros.data(), marks_.data());
    track_.n = length();
    if (track_.spacing) track_.spacing += start;
    if (track_.variance) track_.variance += start;

    std::vector<size_t> members(model.family.size());
    std::iota(members.begin(), members.end(), 0);
    const auto lead = [&](size_t b) {
        return std::max(null.scores[b] - null.score, rival.scores[b] - rival.score);
    };
    std::stable_sort(members.begin(), members.end(),
                     [&](size_t a, size_t b) { return lead(a) > lead(b); });
    members.resize(std::min(members.size(), most_backgrounds));
    // Long autoregressions are slow, and a group of unlikely backgrounds is not worth its pass.
    const auto is_idle = [&](size_t b) { return lead(b) < -6 && model.family[b].ar.size() > 1; };
    members.erase(std::remove_if(members.begin() + 1, members.end(), is_idle), members.end());
    if (members.size() > n_lanes && lead(members[n_lanes]) < -20) members.resize(n_lanes);
    std::sort(members.begin(), members.end());
    std::vector<Process> processes;
    std::vector<double> scores, tilted;
    MixedScore slow, every;
    for (const size_t b : members) {
        processes.push_back(model.family[b]);
        scores.push_back(null.scores[b]);
        slopes_.push_back(null.slopes[b] / std::sqrt(null.squares[b] / model.freedom()));
        const Process& process = model.family[b];
        tails_.push_back(
            process.keeps_shocks() ? 1 + (process.move_correlation() > walk_correlation) : 0);
        const bool is_slow = process.trend == Process::flat && process.noise > 0 &&
                             process.walk > 0.05 && process.walk < 0.3;
        const bool is_faint = model.series.tied && process.drifts() && process.walk < 0.05;
        const bool is_gentle = process.bend > 0 && process.bend < gentlest_bend;
        const double tilt = is_faint ? faint_drift_tilt : is_slow || is_gentle ? drift_tilt : 1;
        tilted.push_back(null.scores[b] + 2 * std::log(tilt));
        every.add(tilted.back());
        if (is_slow) slow.add(tilted.back());
        allows_bends_.push_back(model.allows_bends(b));
    }
    // In tenths, so that rounding errors in the data do not reach the p-value.
    slow_drift_ = std::round(10 * std::exp((slow.value() - every.value()) / 2)) / 10;
    weights_ = cumulative_weights(tilted);
    family_ = std::make_unique<Family>(std::move(processes), model.series.span());

    // What the rest of a long series says about the background still holds in the window.
    const double outside = 1 - as_real(seen) / as_real(model.series.n_seen);
    const std::vector<std::uint8_t> allowed = allowed_kinds(marks_, kinds);
    Track blank = track_;
    blank.marks = model.series.blank.data() + start;
    for (size_t g = 0; g < family_->n_groups(); ++g) {
        const BackgroundGroup group = family_->group(g);
        AlignedBuffer space(scan_space(length(), group.order));
        shared_.emplace_back(length() * (group.order + 5) * n_lanes);
        BREAKTEST_SELECT(prepare_replicates)(group, track_, allowed.data(), shared_.back().data(),
                                             space.data(), model.worker);
        FilterSums sums{};
        BREAKTEST_SELECT(filter_sums)(group, blank, true, sums, model.worker);
        for (size_t b = g * n_lanes; b < std::min((g + 1) * n_lanes, members.size()); ++b) {
            const Process& process = (*family_)[b];
            const double prior = process.prior_score(1, as_real(length()));
            const bool is_barred = null.count(slope_mark) > 0 && !allows_bends_[b];
            constants_.push_back((1 - outside) * prior + outside * (scores[b] - null.score) -
                                 sums.log_determinant[b % n_lanes] - (is_barred ? 1e9 : 0));
        }
    }
    track_.y = nullptr;
    freedom_ = as_real(seen - 1);
    independent_constant_ = 2 * std::log(standard_processes()[0].prior) - std::log(as_real(seen));
    // If only noise is left beside the break, the break itself is what looks like a jump.
    learn_shocks(model, null, model.family[rival.best].keeps_shocks());
}

void NullModel::learn_shocks(Model& model, const Fit& null, bool may_jump) {
    const double deviation = std::sqrt(model.variance(null));
    for (const float each : model.innovations(null, largest_pool)) {
        if (!std::isnan(each)) pool_.push_back(each / deviation);
    }
    std::vector<double> squares, scores[2];
    for (const double each : pool_) squares.push_back(each * each);
    // The suspected step must not vouch for heavy tails, so it counts as the second largest.
    const size_t n_kept = squares.size() - 1;
    std::nth_element(squares.begin(), squares.begin() + static_cast<std::ptrdiff_t>(n_kept - 1),
                     squares.end());
    for (double& each : squares) each = std::min(each, squares[n_kept - 1]);
    const bool matter = *std::max_element(tails_.begin(), tails_.end()) > 0;
    for (size_t i = 0; i < std::size(tail_freedoms); ++i) {
        const bool is_barred = tail_freedoms[i] <= 2 && !may_jump;
        const double score = is_barred ? -1e9 : matter ? t_score(squares, tail_freedoms[i]) : 0;
        for (size_t j = 0; j < 2; ++j) scores[j].push_back(2 * std::log(tail_priors[j][i]) + score);
    }
    for (size_t j = 0; j < 2; ++j) tail_weights_[j] = cumulative_weights(scores[j]);

    // Larger noise than this would have been set aside as outliers.
    const double limit =
        model.series.tied ? endless : std::sqrt(outlier_price(model.series.n_seen, 1));
    for (double& each : pool_) each = std::clamp(each, -limit, limit);
    const double mean = mean_of(pool_);
    double variance = 0;
    for (const double each : pool_)
        variance += (each - mean) * (each - mean) / as_real(pool_.size());
    if (variance < 1e-6)
        pool_ = {mean - 1.5, mean - 0.5, mean, mean + 0.5, mean + 1.5},
        variance = 1;  // an exact fit
    for (double& each : pool_) each = (each - mean) / std::sqrt(variance);
}

void NullModel::draw(const Task& task, size_t offset, double* rows) const {
    Simulation spec{};
    size_t members[n_lanes];
    for (size_t lane = 0; lane < n_lanes; ++lane) {
        const size_t b = members[lane] = draw_weighted(weights_, task, offset + lane, 0);
        spec.slope[lane] = slopes_[b];
        if (tails_[b] > 0) {
            const size_t tail = draw_weighted(tail_weights_[tails_[b] - 1], task, offset + lane, 1);
            spec.inverse_freedom[lane] = 1 / tail_freedoms[tail];
        }
        spec.pooled[lane] = tails_[b] == 0 && (*family_)[b].noise == 0;
    }
    // Every group has the longest order, so that no lane's draws depend on its neighbours.
    std::vector<double> storage;
    spec.group = family_->gather(members, storage, (*family_)[family_->size() - 1].ar.size());
    spec.pool = pool_.data();
    spec.pool_size = pool_.size();
    BREAKTEST_SELECT(simulate_backgrounds)(spec, track_, task, offset, rows);
}

NullSample NullModel::run(const Question& question, Resampler& resampler,
                          const Statistic& statistic) const {
    const auto scan = BREAKTEST_SELECT(best_gains);
    const double operations = as_real(length() * family_->n_groups()) * 60;
    return resampler.run(question, operations, [&](const Task& task, Worker& worker) {
        auto* rows = static_cast<double*>(worker.scratch(2 * length() * n_lanes * sizeof(double)));
        BestGains gains[most_backgrounds / n_lanes];
        for (size_t i = 0; i < task.count; ++i) {
            if (i % n_lanes == 0) draw(task, i, rows);
            for (size_t g = 0; g < family_->n_groups(); ++g) {
                scan(family_->group(g), track_, shared_[g].data(), rows + i % n_lanes,
                     rows + length() * n_lanes, gains[g]);
            }
            task.out[i] = statistic(rows + i % n_lanes, gains, worker);
        }
    });
}

double NullModel::mixed_score(const BestGains* gains) const {
    MixedScore mixed;
    for (size_t b = 0; b < family_->size(); ++b)
        mixed.add(score(b, gains[b / n_lanes].squares[b % n_lanes] + 1e-9));
    return mixed.value();
}

NullSample NullModel::best_break(const Question& question, Resampler& resampler) const {
    return run(question, resampler, [&](const double*, const BestGains* gains, Worker&) {
        // Each background has its own best date, which can only overstate the gain.
        MixedScore level, slope;
        for (size_t b = 0; b < family_->size(); ++b) {
            const BestGains& best = gains[b / n_lanes];
            const double squares = best.squares[b % n_lanes] + 1e-9;
            level.add(score(b, std::max(squares - best.level[b % n_lanes], 1e-9)));
            if (allows_bends_[b])
                slope.add(score(b, std::max(squares - best.slope[b % n_lanes], 1e-9)));
        }
        return std::max(level.value(), slope.value()) - mixed_score(gains);
    });
}

NullSample NullModel::best_partition(const Question& question, double price, double cost,
                                     Resampler& resampler) const {
    return run(question, resampler,
               [&](const double* lane, const BestGains* gains, Worker& worker) {
                   std::vector<double> values(length());
                   for (size_t t = 0; t < length(); ++t)
                       values[t] = marks_[t] >= outlier_mark ? not_a_number : lane[t * n_lanes];
                   const Steps steps = priced_steps(values, price, worker);
                   return independent_constant_ - freedom_ * std::log(steps.squares + 1e-9) -
                          cost * as_real(steps.starts.size()) - mixed_score(gains);
               });
}

}  // namespace breaktest::detail
