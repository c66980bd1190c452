#include "detect/model/change_type.hpp"

namespace breaktest::detail::engine {
namespace {

/// The Dirichlet laws of the gaps between dates, over the uniform one.
double log_evenness(const std::vector<Change>& changes, size_t n) {
    std::vector<size_t> edges{0, n};
    for (const Change& each : changes) {
        edges.push_back(each.date());
        if (each.type->extent == ChangeType::between_two_dates) edges.push_back(each.stop);
    }
    std::sort(edges.begin(), edges.end());
    const double count = as_real(edges.size() - 1);
    double log_gaps = 0;
    for (size_t i = 1; i < edges.size(); ++i)
        log_gaps += std::log(std::max(as_real(edges[i] - edges[i - 1]), 1.0) / as_real(n));
    LogSum mixed;
    for (const double a : tuning::gap_parameters)
        mixed.add(log_gamma(count * a) - count * log_gamma(a) - log_gamma(count) +
                  (a - 1) * log_gaps);
    return mixed.value() - std::log(as_real(std::size(tuning::gap_parameters)));
}

/// Steps of about one size, up or down, over steps with independent sizes.
double log_likeness(const std::vector<Change>& changes, const Observation& series,
                    double variance) {
    std::vector<std::pair<double, double>> steps;  // each size and its variance
    double mean = 0;
    for (const Change& each : changes) {
        if (each.type != &types::step) continue;
        const double scale = each.local_scale(series);
        steps.emplace_back(std::abs(each.amount) / std::sqrt(variance * scale),
                           each.variance / scale);
        mean += (steps.back().first - mean) / as_real(steps.size());
    }
    // Sizes in whole numbers are alike by their nature.
    if (steps.size() < 2 || series.is_discrete()) return 0;
    const auto log_density = [](double size, double error) {
        return log_occam(tuning::step.size, 1 / error, size * size / error) -
               std::log(2 * pi * error) / 2;
    };
    double ratio = 0, precision = 0;
    for (const auto& [size, error] : steps) {
        const double spread = squared(tuning::like_sizes_spread * mean) + error;
        ratio -= squared(size - mean) / (2 * spread) + std::log(8 * pi * spread) / 2 +
                 log_density(size, error);
        precision += 1 / spread;
    }
    // The common size has the prior of any other.
    ratio += log_occam(tuning::step.size, precision, mean * mean * precision) + std::log(2.0);
    return log_add(std::log(1 - tuning::like_sizes_chance),
                   std::log(tuning::like_sizes_chance) + ratio);
}

/// Steps that mostly go on one way, or mostly turn back, over those with independent signs. The
/// chance of going on has Jeffreys' prior.
double log_rhythm(const std::vector<Change>& changes) {
    double counts[2] = {0.5, 0.5}, last = 0, ratio = 0;
    for (const Change& each : changes) {
        if (each.type != &types::step) continue;
        double& own = counts[last * each.amount > 0];
        if (last != 0) ratio += std::log(2 * own / (counts[0] + counts[1])), ++own;
        last = each.amount;
    }
    return log_add(ratio, 0) - std::log(2.0);
}

}  // namespace

double Change::reach(const Observation& series) const {
    if (type->state == level_state) return 1;
    if (type->extent == ChangeType::between_two_dates)
        return series.time(stop - 1) - series.time(start - 1);
    const double n = as_real(series.size()), t = as_real(date());
    return series.span() / n * t * (1 - t / n);
}

double log_occam(const SizePrior& prior, double information, double ratio) {
    const double small = 1 + information * squared(prior.small);
    const double large = 1 + information * squared(prior.large);
    return std::log(std::sqrt(2 / pi) *
                    ((1 - prior.share_of_large) * std::sqrt(small) / (small + ratio) +
                     prior.share_of_large * std::sqrt(large) / (large + ratio)));
}

double wanted_share(const detection::Options& options) {
    double total = options.spread ? tuning::spread.share + tuning::season.share : 0;
    for (const ChangeType* type : types::of_mean)
        total += type->is_wanted(options) ? type->prior.share : 0;
    return total;
}

double log_date_prior(const Change& change, const Observation& series) {
    const double seen = as_real(series.n_seen), n = as_real(series.size());
    if (change.type->extent != ChangeType::between_two_dates) return -std::log(seen);
    // Every doubling of the width is as likely.
    const tuning::ChangePrior& prior = change.type->prior;
    const double width = std::max(as_real(change.stop - change.start) * seen / n, 1.0);
    const double doublings =
        std::log(std::max(prior.widest * seen / as_real(prior.least_width), 2.0));
    return -std::log(seen * width * doublings);
}

double log_count_prior(const ChangeType& type, size_t k, size_t n_like) {
    const double rank = as_real(k), weight = tuning::kind_concentration;
    const double count = k > 1 ? tuning::count_power * std::log(rank / (rank - 1)) : 0;
    // The dates of k changes can come in any order.
    return count +
           std::log(rank * (weight * type.prior.share + as_real(n_like)) / (weight + rank - 1));
}

double log_pattern(const std::vector<Change>& changes, const Observation& series, double variance) {
    if (changes.size() < 3) return 0;
    return log_evenness(changes, series.size()) + log_likeness(changes, series, variance) +
           log_rhythm(changes);
}

double log_prior(const std::vector<Change>& changes, const Observation& series, double variance) {
    double total = 0;
    for (const Change& each : changes) total += log_date_prior(each, series);
    size_t k = 0;
    for (const ChangeType* type : types::of_mean) {
        size_t n_like = 0;
        for (const Change& each : changes) {
            if (each.type == type) total += log_count_prior(*type, ++k, n_like++);
        }
    }
    return total + log_pattern(changes, series, variance);
}

}  // namespace breaktest::detail::engine
