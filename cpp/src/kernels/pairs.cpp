// The bootstraps that move or rescale an autoregression's design: those of Hušková, Kirch, Prášková
// and Steinebach (2008), and the recursive wild one of Gonçalves and Kilian (2004).
#include "kernels/draws.hpp"
#include "kernels/series/errors.hpp"
#include "kernels/symmetric.hpp"
#include "series/job.hpp"

namespace breaktest::detail::BREAKTEST_ISA {
namespace {

template <size_t D>
class PairsReplicate {
  public:
    PairsReplicate(const PairsSpec& spec, Worker& worker)
        : spec_(spec),
          worker_(worker),
          picks_(take<Indices>(worker, spec.ar ? 0 : spec.n + 3)),
          shocks_(take<Lanes>(worker, spec.ar ? 2 * spec.n + spec.lags : 0)),
          row_(take<Lanes>(worker, 6 * (d() + 1) + 4 * size())),
          sums_(row_ + d() + 1),
          total_sums_(sums_ + d() + 1),
          coefficients_(total_sums_ + d() + 1),
          partial_(coefficients_ + d() + 1),
          spare_(partial_ + d() + 1),
          products_(spare_ + d() + 1),
          total_products_(products_ + size()),
          root_(total_products_ + size()),
          work_(root_ + size()) {}

    Lanes draw(Draws& draws) {
        const Lanes squares = spec_.ar ? rebuild(draws) : 0.0;
        if (!spec_.ar) draws.indices(spec_.n, spec_.n, picks_);
        clear();
        for (size_t t = 0; t < spec_.n; ++t) add_row(t);
        fit_whole_sample();
        clear();
        Lanes best = 0.0;
        for (size_t k = 1; k < spec_.n; ++k) {
            add_row(k - 1);
            if (spec_.weights[k] > 0) best = max(value_at(k) * spec_.weights[k], best);
        }
        if (!spec_.ar) return sqrt(best);
        Lanes rest = squares;
        for (size_t i = 0; i < d(); ++i) rest -= square(whiten(total_sums_, i));
        return sqrt(best * spec_.freedom / max(rest, squares * 1e-15));
    }

  private:
    size_t d() const { return D ? D : spec_.d; }
    size_t size() const { return packed_size(d()); }

    /// Puts the new series after its shocks, and returns their sum of squares.
    Lanes rebuild(Draws& draws) {
        flip_signs(draws, spec_.rows, spec_.n, shocks_);
        Lanes* series = shocks_ + spec_.n;
        for (size_t t = 0; t < spec_.lags; ++t) *series++ = spec_.start[t];
        Lanes squares = 0.0;
        for (size_t t = 0; t < spec_.n; ++t, ++series) {
            *series = shocks_[t];
            for (size_t lag = spec_.lags; lag > 0; --lag)
                *series += *(series - lag) * spec_.ar[lag - 1];
            squares += square(shocks_[t]);
        }
        return squares;
    }

    void clear() {
        for (size_t j = 0; j < d(); ++j) sums_[j] = 0.0;
        for (size_t entry = 0; entry < size(); ++entry) products_[entry] = 0.0;
    }

    /// Adds to V (eq. 3.28) and C (eq. 3.27).
    void add_row(size_t t) {
        const bool fixed = spec_.scheme == PairsSpec::residual_modified;
        if (spec_.ar) {
            for (size_t j = 0; j < d(); ++j)
                row_[j] = j < spec_.lags ? shocks_[spec_.n + t + j] : 1.0;
            row_[d()] = shocks_[t];
        }
        for (size_t lane = 0; lane < n_lanes && !spec_.ar; ++lane) {
            const double* drawn = spec_.rows + picks_[t][lane] * (d() + 1);
            const double* regressors = fixed ? spec_.rows + t * (d() + 1) : drawn;
            for (size_t j = 0; j < d(); ++j) row_[j].set(lane, regressors[j]);
            row_[d()].set(lane, drawn[d()]);
        }
        for (size_t i = 0; i < d(); ++i) {
            sums_[i] += row_[i] * row_[d()];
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
        for (size_t j = 0; j < d(); ++j) {
            total_sums_[j] = sums_[j];
            products_[packed(j, j)] += whitened ? 1 : spec_.ridge;
        }
        for (size_t entry = 0; entry < size(); ++entry) {
            root_[entry] = total_products_[entry] = products_[entry];
        }
        tolerance_ = trace(root_, d()) * 1e-12;
        invert_cholesky(root_, d(), tolerance_);
        for (size_t i = 0; i < d(); ++i) {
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
        for (size_t i = 0; i < d(); ++i) {
            // Equation 3.26, or the plain bridge of remarks 3.1 and 3.2.
            Lanes fitted = projected ? coefficients_[i] * ridge : total_sums_[i] * share;
            for (size_t j = 0; j < d() && projected; ++j) {
                fitted += products_[packed(larger(i, j), smaller(i, j))] * coefficients_[j];
            }
            partial_[i] = sums_[i] - fitted;
        }
        if (spec_.scheme == PairsSpec::pairs)
            return side_form(ridge, true) + side_form(ridge, false);
        Lanes squares = 0.0;
        for (size_t i = 0; i < d(); ++i) squares += square(whiten(partial_, i));
        return squares;
    }

    /// S' C^-1 S for the rows before or after the date; minus infinity where C is singular.
    Lanes side_form(double ridge, bool before) {
        for (size_t entry = 0; entry < size(); ++entry) {
            work_[entry] = before ? products_[entry] : total_products_[entry] - products_[entry];
        }
        for (size_t j = 0; j < d(); ++j) {
            work_[packed(j, j)] += before ? ridge : -ridge;
            spare_[j] = partial_[j];
        }
        return inverse_form(work_, spare_, d(), tolerance_);
    }

    Lanes tolerance_;
    const PairsSpec& spec_;
    Worker& worker_;
    Indices* picks_;
    Lanes* shocks_;
    Lanes *row_, *sums_, *total_sums_, *coefficients_, *partial_, *spare_;
    Lanes *products_, *total_products_, *root_, *work_;
};

}  // namespace

void series_resample_pairs(const PairsSpec& spec, const Task& task, Worker& worker) {
    with_dimension(spec.d, [&](auto fixed) {
        PairsReplicate<decltype(fixed)::value> replicate(spec, worker);
        for_each_group(task, [&](Draws& draws) { return replicate.draw(draws); });
    });
}

}  // namespace breaktest::detail::BREAKTEST_ISA
