// The one copy of a long panel that the kernels read.
#pragma once

#include <vector>

#include "aligned.hpp"
#include "breaktest/views.hpp"
#include "long_panel/job.hpp"

namespace breaktest::detail {

/// The units that vary, less their means, side by side in groups. A gap holds zero.
class PackedUnits {
  public:
    explicit PackedUnits(MatrixView data);

    UnitGroups view() const;
    size_t best_date() const;
    bool has_gaps() const { return has_gaps_; }

    /// With gaps, tabulates the mean of the squared sums that start after `order` periods.
    void expect_sums(size_t order);

    /// Replaces each unit by the centred innovations of its autoregression around a break.
    void whiten(MatrixView ar, size_t fitted_break);

  private:
    double* group(size_t g) { return values_.data() + g * periods_ * n_lanes; }
    const double* present(size_t g) const {
        return has_gaps_ ? present_.data() + g * periods_ * n_lanes : nullptr;
    }
    std::vector<double> fit_with_gaps() const;
    void whiten_with_gaps(size_t g, size_t fitted_break);

    size_t periods_;
    std::vector<size_t> rows_;
    size_t groups_;
    AlignedBuffer values_;
    size_t order_ = 0;
    AlignedBuffer ar_;
    bool has_gaps_ = false;
    AlignedBuffer present_;
    std::vector<double> expected_;
};

/// The data behind RunningSums.
class SummedUnits {
  public:
    SummedUnits(MatrixView data, size_t piece);

    RunningSums view() const {
        return {periods_, groups_, sums_.data(), spans_.data(), piece_, radius_.data()};
    }

  private:
    size_t periods_;
    size_t piece_;
    size_t groups_ = 0;
    AlignedBuffer sums_;
    AlignedBuffer spans_;
    std::vector<double> radius_;
};

}  // namespace breaktest::detail
