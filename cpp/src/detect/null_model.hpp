// Replicates of a fit: each draws its background, and the weight of its tails, from what the data
// allow without the break in question.
#pragma once

#include <cmath>
#include <memory>

#include "detect/model.hpp"
#include "detect/resampler.hpp"

namespace breaktest::detail {

class NullModel {
  public:
    /// `rival` is the fit with the break, and `centre` a position that the window should hold.
    NullModel(Model& model, const Fit& null, const Fit& rival, size_t centre, unsigned kinds);

    size_t length() const { return marks_.size(); }
    /// The part of the replicates that are slow drift in noise.
    double slow_drift() const { return slow_drift_; }
    /// The gain from the best further break in each replicate.
    NullSample best_break(const Question& question, Resampler& resampler) const;
    /// The gain from the least-squares steps at `price`, in independent noise, less `cost` each.
    NullSample best_partition(const Question& question, double price, double cost,
                              Resampler& resampler) const;

  private:
    using Statistic = std::function<double(const double* lane, const BestGains*, Worker&)>;

    void learn_shocks(Model& model, const Fit& null, bool may_jump);
    NullSample run(const Question& question, Resampler& resampler,
                   const Statistic& statistic) const;
    void draw(const Task& task, size_t offset, double* rows) const;
    double score(size_t b, double squares) const {
        return constants_[b] - freedom_ * std::log(squares);
    }
    double mixed_score(const BestGains* gains) const;

    std::vector<Mark> marks_;
    Track track_{};
    std::unique_ptr<Family> family_;
    std::vector<double> constants_, weights_, slopes_, pool_, tail_weights_[2];
    /// For each background: 0 if its shocks fade at once, or else which of `tail_weights_` it
    /// takes.
    std::vector<size_t> tails_;
    std::vector<bool> allows_bends_;
    std::vector<AlignedBuffer> shared_;
    double freedom_ = 0, independent_constant_ = 0, slow_drift_ = 0;
};

}  // namespace breaktest::detail
