#include "detect/test/resampler.hpp"

#include "detect/moments.hpp"
#include "driver.hpp"
#include "random.hpp"

namespace breaktest::detail {

NullSample::NullSample(std::vector<double> replicates, double tries)
    : values_(std::move(replicates)), tries_(tries) {
    std::sort(values_.rbegin(), values_.rend());
}

size_t NullSample::count_from(double statistic) const {
    const auto end = std::upper_bound(values_.begin(), values_.end(), tie_threshold(statistic),
                                      std::greater<>());
    return static_cast<size_t>(end - values_.begin());
}

double NullSample::tail(double statistic, bool extrapolate) const {
    const size_t count = count_from(statistic), top = std::min<size_t>(size() / 5, 50);
    if (!extrapolate || count >= top || top < 5 || values_[top] <= 0)
        return as_real(count) / as_real(size());
    // Hill's (1975) estimator. It presumes a power law, and so errs on the safe side of any
    // lighter tail.
    double excess = 0;
    for (size_t i = 0; i < top; ++i) excess += std::log(values_[i] / values_[top]) / as_real(top);
    return as_real(top) / as_real(size()) *
           std::pow(statistic / values_[top], -1 / std::max(excess, 1e-3));
}

double NullSample::pvalue(const Question& question) const {
    const double reach = question.reach * tries_;
    const double anywhere = 1 - std::pow(1 - tail(question.statistic, reach > 2), reach);
    return std::min((1 + as_real(size()) * anywhere / question.share) / (1 + as_real(size())), 1.0);
}

NullSample Resampler::run(const Question& question, double operations, const Kernel& kernel) {
    const bool as_needed = options_.n_resamples == detection::as_needed;
    const double times = std::clamp(0.05 / alpha(), 1.0, 1e4);
    const auto enough = static_cast<size_t>(as_real(effort_.usual) * times) - 1;
    const size_t most =
        as_needed ? static_cast<size_t>(as_real(effort_.most) * times) - 1 : options_.n_resamples;
    std::uint64_t stream = options_.seed + 0x632be59bd9b4e019 * n_runs_++;
    Resampling plan;
    static_cast<Execution&>(plan) = options_;
    plan.seed = split_mix(stream);
    std::vector<double> values;
    for (size_t goal = as_needed || options_.stop_early ? effort_.first : most;; goal *= 2) {
        if (as_needed && values.size() < enough) goal = std::min(goal, enough);
        plan.first = values.size();
        plan.n_resamples = std::min(goal, most) - values.size();
        const std::vector<double> more = run_replicates(plan, operations, kernel);
        values.insert(values.end(), more.begin(), more.end());
        NullSample sample(values, tries_);
        // As in Besag and Clifford (1991), enough extreme replicates end the run.
        const double count = as_real(sample.count_from(question.statistic)),
                     p = sample.pvalue(question);
        const double error = p / std::sqrt(std::max(count, 1.0));
        const bool is_large = count >= 10 && p - 2.5 * error > alpha();
        const bool is_small = as_needed && values.size() >= enough && p + 2.5 * error < alpha();
        if (is_large || is_small || values.size() >= most) return sample;
    }
}

Stream::Stream(const Task& task, size_t replicate)
    : state_(task.seed + 0xd1342543de82ef95 * (task.first + replicate)) {
    state_ = split_mix(state_);
}

/// Box and Muller (1958).
double Stream::normal() {
    const double radius =
        std::sqrt(-2 * std::log(as_real((split_mix(state_) >> 11) + 1) * 0x1p-53));
    return radius * std::cos(as_real(split_mix(state_) >> 11) * 0x1p-52 * 3.141592653589793);
}

/// Lemire's (2019) unbiased draw, for a bound below 2^32.
size_t Stream::below(size_t bound) {
    for (;;) {
        const std::uint64_t product = (split_mix(state_) >> 32) * bound, low = product & 0xffffffff;
        if (low >= bound || low >= (std::uint64_t{1} << 32) % bound) return product >> 32;
    }
}

size_t draw_weighted(const std::vector<double>& cumulative, const Task& task, size_t replicate,
                     std::uint64_t purpose) {
    std::uint64_t state =
        ~task.seed + 0xd1342543de82ef95 * (4 * (task.first + replicate) + purpose);
    const double uniform = as_real(split_mix(state) >> 11) * 0x1p-53;
    const auto found =
        std::upper_bound(cumulative.begin(), cumulative.end() - 1, uniform * cumulative.back());
    return static_cast<size_t>(found - cumulative.begin());
}

std::vector<double> cumulative_weights(const std::vector<double>& scores) {
    const double top = *std::max_element(scores.begin(), scores.end());
    std::vector<double> sums;
    sums.reserve(scores.size());
    for (const double score : scores)
        sums.push_back((sums.empty() ? 0 : sums.back()) + std::exp((score - top) / 2));
    return sums;
}

}  // namespace breaktest::detail
