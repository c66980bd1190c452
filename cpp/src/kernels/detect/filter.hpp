// The Kalman filter of eight backgrounds (Durbin and Koopman 2012, section 4.3).
#pragma once

#include "detect/job.hpp"
#include "kernels/lanes.hpp"

namespace breaktest::detail {
namespace {

/// The matrices T and Z. `Order` is the ARMA order, or 0 if it is known only at run time.
template <size_t Order>
struct Dynamics {
    static constexpr size_t room = 2 + (Order != 0 ? Order : max_arma_order);

    explicit Dynamics(const BackgroundGroup& group)
        : order_(group.order), integrates(Lanes::load(group.integrates)), seen(1.0 - integrates) {
        for (size_t i = 0; i < order(); ++i) {
            ar[i] = Lanes::load(group.ar + i * n_lanes);
            shock[i] = Lanes::load(group.shock + i * n_lanes);
        }
    }

    BREAKTEST_INLINE size_t order() const { return Order != 0 ? Order : order_; }
    BREAKTEST_INLINE size_t size() const { return 2 + order(); }
    BREAKTEST_INLINE Lanes observe(const Lanes* x) const { return x[0] + seen * x[2]; }

    /// x = T x, for a vector whose entries are `stride` apart.
    BREAKTEST_INLINE void advance(Lanes* x, double spacing, size_t stride = 1) const {
        const Lanes first = x[2 * stride];
        x[0] += x[stride] * spacing + integrates * first;
        for (size_t i = 0; i + 1 < order(); ++i) {
            x[(2 + i) * stride] = ar[i] * first + x[(3 + i) * stride];
        }
        x[(1 + order()) * stride] = ar[order() - 1] * first;
    }

    /// x = T' x.
    BREAKTEST_INLINE void retreat(Lanes* x, double spacing, size_t stride = 1) const {
        Lanes first = integrates * x[0];
        for (size_t i = order(); i-- > 0;) {
            first += ar[i] * x[(2 + i) * stride];
            if (i + 1 < order()) x[(3 + i) * stride] = x[(2 + i) * stride];
        }
        x[2 * stride] = first;
        x[stride] += x[0] * spacing;
    }

    BREAKTEST_INLINE Lanes dot(const Lanes* a, const Lanes* b) const {
        Lanes total = a[0] * b[0];
        for (size_t i = 1; i < size(); ++i) total += a[i] * b[i];
        return total;
    }

  private:
    size_t order_;

  public:
    Lanes integrates, seen, ar[room - 2], shock[room - 2];
};

/// One observation's part of the filter, as rows of lanes: its innovation, that innovation's
/// variance and weight, and then three vectors: the gain, P Z', and the level's row of P.
enum StepRow : size_t { innovation_row, variance_row, weight_row, level_row, gain_row };

BREAKTEST_INLINE double spacing_at(const Track& track, size_t t) {
    return track.spacing ? track.spacing[t] : 1.0;
}

template <size_t Order>
class Filter {
  public:
    static constexpr size_t room = Dynamics<Order>::room;

    Filter(const BackgroundGroup& group, const Track& track)
        : dynamics(group), group_(group), track_(track) {
        const size_t size = dynamics.size();
        for (size_t i = 0; i < size; ++i) {
            mean[i] = 0.0;
            for (size_t j = 0; j < size; ++j) cov(i, j) = 0.0;
        }
        const double scale = track.variance ? track.variance[0] : 1.0;
        cov(1, 1) = Lanes::load(group.trend);
        for (size_t i = 2; i < size; ++i) {
            for (size_t j = 2; j < size; ++j) {
                const size_t row = (i - 2) * dynamics.order() + j - 2;
                cov(i, j) = Lanes::load(group.steady + row * n_lanes) * scale;
            }
        }
    }

    size_t step_rows() const { return gain_row + 3 * dynamics.size(); }
    size_t state_rows() const { return 1 + dynamics.size() * (1 + dynamics.size()); }

    void save(Lanes* rows) const {
        const size_t size = dynamics.size();
        rows[0] = real(n_seen_);
        rows[0].set(1, since_);
        for (size_t i = 0; i < size; ++i) rows[1 + i] = mean[i];
        for (size_t i = 0; i < size * size; ++i) rows[1 + size + i] = covariance_[i];
    }

    void restore(const Lanes* rows) {
        const size_t size = dynamics.size();
        n_seen_ = static_cast<size_t>(rows[0][0]);
        since_ = rows[0][1];
        for (size_t i = 0; i < size; ++i) mean[i] = rows[1 + i];
        for (size_t i = 0; i < size * size; ++i) covariance_[i] = rows[1 + size + i];
    }

    /// Takes in position t, and fills `step`. The weight is zero if the value tells nothing, or
    /// only settles an unknown level or slope; the gain is then fixed, as in the diffuse limit.
    BREAKTEST_INLINE void update(size_t t, Lanes* step) {
        const size_t size = dynamics.size();
        const double scale = track_.variance ? track_.variance[t] : 1.0;
        const double spacing = spacing_at(track_, t);
        if (t > 0) predict(spacing, scale);
        Lanes *gain = step + gain_row, *link = gain + size, *level_link = link + size;
        for (size_t i = 0; i < size; ++i) {
            link[i] = cov(i, 0) + dynamics.seen * cov(i, 2);
            level_link[i] = cov(0, i);
        }
        const Lanes variance = dynamics.observe(link) + Lanes::load(group_.noise) * scale;
        const Mark mark = track_.marks[t];
        const Lanes innovation = (mark == absent ? 0.0 : track_.y[t]) - dynamics.observe(mean);
        step[innovation_row] = innovation;
        step[variance_row] = variance;
        step[level_row] = mean[0];
        since_ += spacing;
        if (mark == unmarked && n_seen_ >= 2) {
            const Lanes weight = step[weight_row] = 1.0 / variance;
            for (size_t i = 0; i < size; ++i) {
                gain[i] = link[i] * weight;
                mean[i] += gain[i] * innovation;
                for (size_t j = 0; j <= i; ++j)
                    cov(j, i) = cov(i, j) = cov(i, j) - gain[i] * link[j];
            }
        } else {
            update_specially(mark, spacing, step);
        }
    }

    Dynamics<Order> dynamics;
    Lanes mean[room];

  private:
    BREAKTEST_INLINE Lanes& cov(size_t i, size_t j) { return covariance_[i * dynamics.size() + j]; }

    BREAKTEST_INLINE void predict(double spacing, double scale) {
        const size_t size = dynamics.size();
        dynamics.advance(mean, spacing);
        for (size_t i = 0; i < size; ++i) dynamics.advance(&cov(0, i), spacing, size);
        for (size_t i = 0; i < size; ++i) dynamics.advance(&cov(i, 0), spacing);
        cov(0, 0) += Lanes::load(group_.walk) * (spacing * scale);
        cov(1, 1) += Lanes::load(group_.bend) * (spacing * scale);
        for (size_t i = 2; i < size; ++i) {
            const Lanes shock = dynamics.shock[i - 2] * scale;
            for (size_t j = 2; j < size; ++j) cov(i, j) += shock * dynamics.shock[j - 2];
        }
    }

    BREAKTEST_INLINE void update_specially(Mark mark, double spacing, Lanes* step) {
        const size_t size = dynamics.size();
        Lanes *gain = step + gain_row, *link = gain + size;
        step[weight_row] = 0.0;
        for (size_t i = 0; i < size; ++i) gain[i] = 0.0;
        if (mark == absent || mark == outlier_mark) return;
        // In these lanes the second value settles the slope; in the others it counts as usual.
        const Lanes fixed = mark == unmarked && n_seen_ == 1 ? Lanes::load(group_.free_trend) : 1.0;
        const Lanes weight = step[weight_row] = (1.0 - fixed) / max(step[variance_row], 1e-100);
        for (size_t i = 0; i < size; ++i) gain[i] = link[i] * weight;
        gain[0] += fixed;
        if (n_seen_ > 0 && mark != level_mark) {
            gain[1] += fixed * (1 / (mark == slope_mark ? spacing : since_));
        }
        if (n_seen_++ == 0) since_ = 0;
        // Joseph's form, which holds for any gain.
        for (size_t i = 0; i < size; ++i) {
            mean[i] += gain[i] * step[innovation_row];
            const Lanes rest = gain[i] * step[variance_row] - link[i];
            for (size_t j = 0; j <= i; ++j) {
                cov(j, i) = cov(i, j) = cov(i, j) + rest * gain[j] - gain[i] * link[j];
            }
        }
    }

    const BackgroundGroup& group_;
    const Track& track_;
    Lanes covariance_[room * room];
    size_t n_seen_ = 0;
    double since_ = 0;  // the time since the first value
};

}  // namespace
}  // namespace breaktest::detail
