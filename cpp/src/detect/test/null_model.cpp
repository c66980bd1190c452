#include "detect/test/null_model.hpp"

#include "aligned.hpp"
#include "detect/budget.hpp"
#include "detect/model/background.hpp"
#include "detect/model/change_type.hpp"

namespace breaktest::detail::engine {
namespace {

/// Evenly spaced series from the fixed family, and their Bayes factors for one step or turn.
class Replicates {
  public:
    Replicates(size_t n, const detection::Options& options, Worker& worker)
        : n_(n),
          family_(standard_backgrounds(as_real(n), options), as_real(n)),
          rows_(family_.n_groups() * (n + 1) * replicate_rows * n_lanes) {
        const double shares[] = {options.level * tuning::step.share,
                                 options.slope * 2 * tuning::turn.share};
        const std::vector<double> zeros(n);
        const std::vector<Status> status(n, Status::ordinary);
        const FilterInput input{n, zeros.data(), status.data(), nullptr, nullptr, nullptr, 0, 0, 0};
        AlignedBuffer space(smoother_space(n, 1, 0));
        for (size_t g = 0; g < family_.n_groups(); ++g) {
            ReplicateGroup& shared = groups_.emplace_back(
                ReplicateGroup{family_.group(g),
                               {},
                               {tuning::step.size, tuning::turn.size},
                               tuning::trend_size,
                               {},
                               {tuning::step.least_length, tuning::turn.least_length},
                               rows_.data() + g * (n + 1) * replicate_rows * n_lanes});
            for (size_t s = 0; s < 2; ++s)
                shared.date_prior[s] = shares[s] / (shares[0] + shares[1]) / as_real(n);
            for (size_t lane = 0, b = g * n_lanes; lane < n_lanes; ++lane, ++b)
                shared.constant[lane] = b < family_.size() ? std::log(family_[b].weight) : -1e20;
            BREAKTEST_SELECT(prepare_replicates)(shared, input, space.data(), worker);
        }
        for (const Background& each : family_.members()) {
            const double drift = each.level_variance / (each.noise + 1e-9);
            const bool mimics = !each.trends && drift > tuning::mimic_variances[0] &&
                                drift < tuning::mimic_variances[1];
            cumulative_.push_back((cumulative_.empty() ? 0 : cumulative_.back()) +
                                  each.weight * (mimics ? tuning::mimic_tilt : 1));
        }
    }

    double operations() const { return as_real(n_ * family_.n_groups()) * 60; }

    void operator()(const Task& task, Worker& worker) const {
        const auto factor = BREAKTEST_SELECT(replicate_factor);
        auto* rows = static_cast<double*>(
            worker.scratch((1 + groups_.size()) * (n_ + 1) * n_lanes * sizeof(double)));
        for (size_t i = 0; i < task.count; ++i) {
            if (i % n_lanes == 0) draw(task, i, rows);
            task.out[i] =
                factor(groups_.data(), groups_.size(), n_, rows + i % n_lanes, rows + n_ * n_lanes);
        }
    }

  private:
    void draw(const Task& task, size_t offset, double* rows) const {
        Simulation law{};
        size_t chosen[n_lanes];
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            chosen[lane] = draw_weighted(cumulative_, task, offset + lane, 0);
            if (!family_[chosen[lane]].trends) continue;
            // The ratio of two normal values is Cauchy's. Steeper trends than this are all alike.
            Stream stream(task, offset + lane);
            const SizePrior& prior = tuning::trend_size;
            const bool is_large = as_real(stream.below(1000)) < 1000 * prior.share_of_large;
            const double above = stream.normal(), below = stream.normal();
            const double rise = (is_large ? prior.large : prior.small) * above / below;
            law.slope[lane] = std::clamp(rise, -100.0, 100.0) / as_real(n_);
        }
        std::vector<double> storage;
        law.group = family_.gather(chosen, storage);
        BREAKTEST_SELECT(simulate_backgrounds)(law, n_, task, offset, rows);
    }

    size_t n_;
    Family family_;
    AlignedBuffer rows_;
    std::vector<ReplicateGroup> groups_;
    std::vector<double> cumulative_;
};

}  // namespace

NullLaw::NullLaw(double log_factor, const detection::Options& options, double tries, Worker& worker)
    : tries_(tries) {
    const bool is_settled =
        options.n_resamples == detection::as_needed && pvalue(log_factor) < options.alpha / 50;
    if (options.n_resamples == 0 || is_settled || !(options.level || options.slope)) return;
    const Replicates replicates(Budget::replicate_length, options, worker);
    sample_ = Resampler(options, tries,
                        {Budget::replicates[0], Budget::replicates[1], Budget::replicates[2]})
                  .run({log_factor, 1, 1}, replicates.operations(), std::cref(replicates));
}

double NullLaw::pvalue(double log_factor) const {
    const double bound = std::clamp(tries_ * std::exp(-log_factor), tuning::least_pvalue, 1.0);
    return size() > 0 ? std::min(bound, sample_.pvalue({log_factor, 1, 1})) : bound;
}

}  // namespace breaktest::detail::engine
