#include "detect/null_model.hpp"

#include <numeric>

#include "detect/moments.hpp"
#include "detect/partition.hpp"
#include "detect/search.hpp"

namespace breaktest::detail {
namespace {

/// Where a shock lasts, a large one is a step, and only the other shocks say how large they get.
/// The prior leans to heavy tails, since real shocks have them and a short series may not show it.
constexpr double tail_freedoms[] = {3, 4, 6, 10, 30}, tail_priors[] = {0.15, 0.3, 0.35, 0.15, 0.05};

/// Replicates are weighed against this many backgrounds, the likeliest with or without the break.
constexpr size_t most_backgrounds = 16;

double t_score(const std::vector<double>& squares, double freedom) {
    double scale = mean_of(squares) * (freedom - 1.5) / freedom + 1e-300, score = 0;
    for (int step = 0; step < 3; ++step) {
        double sum = 0;
        for (const double each : squares) sum += each * (freedom + 1) / (freedom + each / scale);
        scale = sum / as_real(squares.size()) + 1e-300;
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
    while (seen < replicate_window && (start > 0 || stop < all.size())) {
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
    std::vector<double> scores;
    for (const size_t b : members) {
        processes.push_back(model.family[b]);
        scores.push_back(null.scores[b]);
        slopes_.push_back(null.slopes[b] / std::sqrt(null.squares[b] / model.freedom()));
        keeps_shocks_.push_back(model.family[b].keeps_shocks());
        allows_bends_.push_back(model.allows_bends(b));
    }
    weights_ = cumulative_weights(scores);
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
            const double prior =
                2 * std::log(process.prior) - (process.trend == Process::free ? std::log(3.0) : 0);
            const bool is_barred = null.count(slope_mark) > 0 && !allows_bends_[b];
            constants_.push_back((1 - outside) * prior + outside * (scores[b] - null.score) -
                                 sums.log_determinant[b % n_lanes] - (is_barred ? 1e9 : 0));
        }
    }
    track_.y = nullptr;
    freedom_ = as_real(seen - 1);
    independent_constant_ = 2 * std::log(standard_processes()[0].prior) - std::log(as_real(seen));
    learn_shocks(
        model, null,
        std::min<size_t>(std::max(rival.n_breaks(), null.n_breaks() + 1) - null.n_breaks(), 3));
}

void NullModel::learn_shocks(Model& model, const Fit& null, size_t n_suspect) {
    const std::vector<float> innovations = model.innovations(null);
    const double deviation = std::sqrt(model.variance(null));
    const size_t stride = innovations.size() / 50'000 + 1;
    for (size_t i = 0, t = 0; t < innovations.size(); ++i, t = i * stride + i * i / 7 % stride) {
        if (!std::isnan(innovations[t])) pool_.push_back(innovations[t] / deviation);
    }
    std::vector<double> squares, scores;
    for (const double each : pool_) squares.push_back(each * each);
    // The suspected steps must not vouch for heavy tails, unless they are no larger than the rest.
    const size_t n_kept = squares.size() - std::min(n_suspect, squares.size() / 8);
    std::nth_element(squares.begin(), squares.begin() + static_cast<std::ptrdiff_t>(n_kept - 1),
                     squares.end());
    for (double& each : squares) each = std::min(each, squares[n_kept - 1]);
    const bool matter =
        std::find(keeps_shocks_.begin(), keeps_shocks_.end(), true) != keeps_shocks_.end();
    for (size_t i = 0; i < std::size(tail_freedoms); ++i) {
        scores.push_back(2 * std::log(tail_priors[i]) +
                         (matter ? t_score(squares, tail_freedoms[i]) : 0));
    }
    tail_weights_ = cumulative_weights(scores);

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
        spec.inverse_freedom[lane] =
            keeps_shocks_[b]
                ? 1 / tail_freedoms[draw_weighted(tail_weights_, task, offset + lane, 1)]
                : 0;
        spec.pooled[lane] = !keeps_shocks_[b] && (*family_)[b].noise == 0;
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
