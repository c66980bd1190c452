// Least squares in a panel regression with breaks, from each period's cross-products.
#pragma once

#include <unordered_map>
#include <vector>

#include "aligned.hpp"
#include "breaktest/resampling.hpp"
#include "panel_regression/job.hpp"

namespace breaktest::detail {

using PanelDates = std::vector<size_t>;

/// The columns, in this order. The response follows them.
struct PanelColumns {
    size_t local;     // with a coefficient for each unit and regime
    size_t stable;    // with one for each unit; 0 or 1
    size_t breaking;  // with one for each regime
    size_t fixed;     // with one in all
};

struct PanelFit {
    /// Infinite if the breaking columns are collinear within a regime.
    double squares;
    /// The number of coefficients, of all kinds.
    double rank;
};

/// It remembers the spans that it has pooled, so one object serves one thread.
class PanelProducts {
  public:
    /// Each column has a row per unit, is weighted already, and is zero where a row is absent.
    PanelProducts(const std::vector<MatrixView>& values, PanelColumns columns);

    const PanelColumns& columns() const { return columns_; }
    size_t periods() const { return periods_; }
    size_t padded_units() const { return groups_ * n_lanes; }
    size_t kept() const { return columns_.stable + columns_.breaking + columns_.fixed + 1; }

    /// Roughly what one more partition costs to fit.
    double operations(size_t regimes) const;
    std::vector<PanelFit> fit(const std::vector<PanelDates>& partitions,
                              const Execution& execution);
    /// Each span's sum of squares when all coefficients are its own.
    std::vector<double> separate_squares(const std::vector<PeriodSpan>& spans,
                                         const Execution& execution) const;
    /// Each unit's triangle without the local columns: [span][entry][padded unit].
    std::vector<double> by_unit(const std::vector<PeriodSpan>& spans) const;

  private:
    UnitSums sums(size_t local) const;
    std::vector<double> pool(size_t local, const std::vector<PeriodSpan>& spans,
                             const Execution& execution) const;
    std::vector<PeriodSpan> regimes_of(const PanelDates& dates) const;
    PanelFit fit_one(const PanelDates& dates, Worker& worker) const;
    size_t key(PeriodSpan span) const { return span.start * (periods_ + 1) + span.stop; }
    double floor(size_t column, size_t stop) const;

    PanelColumns columns_;
    size_t side_, periods_, groups_;
    AlignedBuffer sums_;
    std::vector<double> squares_;  // of each column, over all units and up to each period
    std::unordered_map<size_t, std::vector<double>> pooled_;
};

/// The fewest periods in the first regime, in those between, and in the last.
struct PanelLengths {
    size_t first;
    size_t inner;
    size_t last;
};

struct PanelSearch {
    /// For each number of breaks from 0, as far as any fit.
    std::vector<PanelDates> dates;
    /// Whether each is known to be the best.
    std::vector<bool> exact;
};

/// `budget` is the number of operations up to which every partition is tried.
PanelSearch search_panel(PanelProducts& products, PanelLengths least, size_t max_breaks,
                         double budget, const Execution& execution);

/// Replicates of the largest weighted sum of squared scores over the regimes of a partition.
/// `scores` has a row for each span and coefficient. Explicit draws are a sign for each column.
std::vector<double> flip_panel_scores(MatrixView scores, const std::vector<PeriodSpan>& spans,
                                      VectorView weights, const Resampling& resampling);

}  // namespace breaktest::detail
