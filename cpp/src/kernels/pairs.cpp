// The bootstraps of Hušková, Kirch, Prášková and Steinebach (2008) that move or rescale the design.
#include "kernels/draws.hpp"
#include "kernels/symmetric.hpp"
#include "series/job.hpp"

namespace breaktest::detail::BREAKTEST_ISA {
namespace {

class PairsReplicate {
  public:
    PairsReplicate(const PairsSpec& spec, Worker& worker)
        : spec_(spec),
          d_(spec.d),
          size_(packed_size(spec.d)),
          worker_(worker),
          picks_(take<Indices>(worker, spec.n + 3)),
          row_(take<Lanes>(worker, 6 * (d_ + 1) + 4 * size_)),
          sums_(row_ + d_ + 1),
          total_sums_(sums_ + d_ + 1),
          coefficients_(total_sums_ + d_ + 1),
          partial_(coefficients_ + d_ + 1),
          spare_(partial_ + d_ + 1),
          products_(spare_ + d_ + 1),
          total_products_(products_ + size_),
          root_(total_products_ + size_),
          work_(root_ + size_) {}

    Lanes draw(Draws& draws) {
        draws.indices(spec_.n, spec_.n, picks_);
        clear();
        for (size_t t = 0; t < spec_.n; ++t) add_row(t);
        fit_whole_sample();
        clear();
        Lanes best = 0.0;
        for (size_t k = 1; k < spec_.n; ++k) {
            add_row(k - 1);
            if (spec_.weights[k] > 0) best = max(value_at(k) * spec_.weights[k], best);
        }
        return sqrt(best);
    }

  private:
    void clear() {
        for (size_t j = 0; j < d_; ++j) sums_[j] = 0.0;
        for (size_t entry = 0; entry < size_; ++entry) products_[entry] = 0.0;
    }

    /// Adds to V (eq. 3.28) and C (eq. 3.27).
    void add_row(size_t t) {
        const bool fixed = spec_.scheme == PairsSpec::residual_modified;
        for (size_t lane = 0; lane < n_lanes; ++lane) {
            const double* drawn = spec_.rows + picks_[t][lane] * (d_ + 1);
            const double* regressors = fixed ? spec_.rows + t * (d_ + 1) : drawn;
            for (size_t j = 0; j < d_; ++j) row_[j].set(lane, regressors[j]);
            row_[d_].set(lane, drawn[d_]);
        }
        for (size_t i = 0; i < d_; ++i) {
            sums_[i] += row_[i] * row_[d_];
            for (size_t j = 0; j <= i && !fixed; ++j) products_[packed(i, j)] += row_[i] * row_[j];
        }
        if (t % 4096 == 4095) worker_.pulse();
    }

    /// The ridge that eq. 3.27 adds to C near either end.
    double ridge_at(size_t k) const {
        return real(k + spec_.lags) <= spec_.ridge || real(spec_.n - k) <= spec_.ridge ? spec_.ridge
                                                                                       : 0;
    }

    void fit_whole_sample() {
        const bool whitened = spec_.scheme == PairsSpec::residual_modified;
        for (size_t j = 0; j < d_; ++j) {
            total_sums_[j] = sums_[j];
            products_[packed(j, j)] += whitened ? 1 : spec_.ridge;
        }
        for (size_t entry = 0; entry < size_; ++entry) {
            root_[entry] = total_products_[entry] = products_[entry];
        }
        tolerance_ = trace(root_, d_) * 1e-12;
        invert_cholesky(root_, d_, tolerance_);
        for (size_t i = 0; i < d_; ++i) {
            const Lanes entry = whiten(total_sums_, i);
            coefficients_[i] = 0.0;
            for (size_t j = 0; j <= i; ++j) coefficients_[j] += root_[packed(i, j)] * entry;
        }
    }

    Lanes whiten(const Lanes* vector, size_t i) const {
        Lanes entry = 0.0;
        for (size_t j = 0; j <= i; ++j) entry += root_[packed(i, j)] * vector[j];
        return entry;
    }

    Lanes value_at(size_t k) {
        const double ridge = ridge_at(k);
        const bool projected = spec_.scheme <= PairsSpec::pairs_weighted;
        const double share = real(k + spec_.lags) / real(spec_.n + spec_.lags);
        for (size_t i = 0; i < d_; ++i) {
            // Equation 3.26, or the plain bridge of remarks 3.1 and 3.2.
            Lanes fitted = projected ? coefficients_[i] * ridge : total_sums_[i] * share;
            for (size_t j = 0; j < d_ && projected; ++j) {
                fitted += products_[packed(larger(i, j), smaller(i, j))] * coefficients_[j];
            }
            partial_[i] = sums_[i] - fitted;
        }
        if (spec_.scheme == PairsSpec::pairs)
            return side_form(ridge, true) + side_form(ridge, false);
        Lanes squares = 0.0;
        for (size_t i = 0; i < d_; ++i) squares += square(whiten(partial_, i));
        return squares;
    }

    /// S' C^-1 S for the rows before or after the date; minus infinity where C is singular.
    Lanes side_form(double ridge, bool before) {
        for (size_t entry = 0; entry < size_; ++entry) {
            work_[entry] = before ? products_[entry] : total_products_[entry] - products_[entry];
        }
        for (size_t j = 0; j < d_; ++j) {
            work_[packed(j, j)] += before ? ridge : -ridge;
            spare_[j] = partial_[j];
        }
        return inverse_form(work_, spare_, d_, tolerance_);
    }

    Lanes tolerance_;
    const PairsSpec& spec_;
    size_t d_;
    size_t size_;
    Worker& worker_;
    Indices* picks_;
    Lanes *row_, *sums_, *total_sums_, *coefficients_, *partial_, *spare_;
    Lanes *products_, *total_products_, *root_, *work_;
};

}  // namespace

void series_resample_pairs(const PairsSpec& spec, const Task& task, Worker& worker) {
    PairsReplicate replicate(spec, worker);
    for_each_group(task, [&](Draws& draws) { return replicate.draw(draws); });
}

}  // namespace breaktest::detail::BREAKTEST_ISA
