#include "dating/rough.hpp"

#include <algorithm>
#include <limits>
#include <set>

#include "checks.hpp"
#include "driver.hpp"
#include "series/orthonormal.hpp"

namespace breaktest::detail {
namespace {

struct Split {
    size_t start, stop, date;
    double gain;
};

/// Least squares on any segment, from running sums.
class Splitter {
  public:
    Splitter(MatrixView x, VectorView y, size_t min_length)
        : d_(x.columns),
          width_(d_ * (d_ + 3) / 2),
          min_length_(min_length),
          sums_((x.rows + 1) * width_),
          work_(width_) {
        const std::vector<double> q = orthonormal_rows(x);
        for (size_t t = 0, k = width_; t < x.rows; ++t) {
            const double* row = &q[t * d_];
            for (size_t i = 0; i < d_; ++i) {
                for (size_t j = i; j <= d_; ++j, ++k) {
                    sums_[k] = sums_[k - width_] + row[i] * (j < d_ ? row[j] : y.data[t]);
                }
            }
        }
    }

    Split best(size_t start, size_t stop, Worker& worker) {
        Split found{start, stop, start, -std::numeric_limits<double>::infinity()};
        for (size_t date = start + min_length_; date + min_length_ <= stop; ++date) {
            const double gain = explained(start, date) + explained(date, stop);
            if (gain > found.gain) found = {start, stop, date, gain};
            if (date % 256 == 0) worker.pulse();
        }
        found.gain -= explained(start, stop);
        return found;
    }

  private:
    /// Eliminates in the upper triangle of [X'X, X'y], passing over collinear columns.
    double explained(size_t start, size_t stop) {
        const double* before = &sums_[start * width_];
        const double* after = &sums_[stop * width_];
        constexpr double rounding = 1e-12;  // the running sums reach 1
        if (d_ == 1) {
            const double pivot = after[0] - before[0], along = after[1] - before[1];
            return pivot > rounding ? along * along / pivot : 0;
        }
        for (size_t k = 0; k < width_; ++k) work_[k] = after[k] - before[k];
        double total = 0;
        double* row = work_.data();
        for (size_t last = d_; last > 0; row += last + 1, --last) {
            if (row[0] <= rounding) continue;
            const double inverse = 1 / row[0];
            total += row[last] * row[last] * inverse;
            double* below = row + last + 1;
            for (size_t i = 1; i < last; ++i) {
                for (size_t j = i; j <= last; ++j) *below++ -= row[i] * inverse * row[j];
            }
        }
        return total;
    }

    size_t d_, width_, min_length_;
    std::vector<double> sums_, work_;
};

/// The best splits of half-overlapping intervals at each scale, strongest first, leaving out
/// intervals that hold a stronger one.
std::vector<Split> seeded_splits(Splitter& splitter, size_t n, size_t min_length, double least,
                                 Worker& worker) {
    std::vector<Split> all, kept;
    for (size_t length = n; length >= 2 * min_length; length = (length + 1) / 2) {
        for (size_t start = 0, stop = 0; stop < n; start += length / 2) {
            stop = std::min(start + length, n);
            const Split split = splitter.best(start, stop, worker);
            if (split.gain > least) all.push_back(split);
        }
    }
    std::stable_sort(all.begin(), all.end(),
                     [](const Split& a, const Split& b) { return a.gain > b.gain; });
    std::set<size_t> dates{n};
    for (const Split& split : all) {
        if (*dates.upper_bound(split.start) < split.stop) continue;
        dates.insert(split.date);
        kept.push_back(split);
    }
    return kept;
}

/// Moves each date to the best one between its neighbours, and drops it if that gains too little.
std::vector<size_t> refit(Splitter& splitter, const std::vector<size_t>& dates, size_t n,
                          double threshold, Worker& worker) {
    std::vector<size_t> kept;
    for (size_t i = 0; i < dates.size(); ++i) {
        const size_t stop = i + 1 < dates.size() ? dates[i + 1] : n;
        const size_t start = kept.empty() ? 0 : kept.back();
        if (stop <= start) continue;
        const Split split = splitter.best(start, stop, worker);
        if (split.gain > threshold) kept.push_back(split.date);
    }
    return kept;
}

}  // namespace

std::vector<std::vector<size_t>> rough_partitions(MatrixView x, VectorView y, size_t min_length,
                                                  const std::vector<double>& thresholds,
                                                  const Execution& execution) {
    const size_t n = x.rows;
    require(y.size == n, "y needs a value for each row of the design");
    require_finite(y, "y");
    require(min_length >= 1 && !thresholds.empty(), "a least length and a threshold are needed");
    Splitter splitter(x, y, min_length);
    std::vector<std::vector<size_t>> partitions;
    run_once(
        [&](Worker& worker) {
            const double least = *std::min_element(thresholds.begin(), thresholds.end());
            const std::vector<Split> splits = seeded_splits(splitter, n, min_length, least, worker);
            for (const double threshold : thresholds) {
                std::vector<size_t> dates;
                for (const Split& split : splits) {
                    if (split.gain > threshold) dates.push_back(split.date);
                }
                std::sort(dates.begin(), dates.end());
                for (int pass = 0; pass < 2; ++pass) {
                    dates = refit(splitter, dates, n, threshold, worker);
                }
                partitions.push_back(std::move(dates));
            }
        },
        execution);
    return partitions;
}

}  // namespace breaktest::detail
