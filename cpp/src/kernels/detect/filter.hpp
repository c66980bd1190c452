// The Kalman filter of eight backgrounds (Durbin and Koopman 2012, section 4.3).
#pragma once

#include "detect/model/job.hpp"
#include "kernels/logarithm.hpp"

namespace breaktest::detail {
namespace {

/// The matrices T and Z. `Order` is the ARMA order, or 0 if it is known only at run time. If
/// `Holds`, a last state remembers the intervention that is open.
template <size_t Order, bool Holds>
struct Dynamics {
    static constexpr size_t room = 2 + (Order != 0 ? Order : max_arma_order) + Holds;
    static constexpr bool holds = Holds;

    BREAKTEST_INLINE explicit Dynamics(const BackgroundGroup& group)
        : order_(group.order), integrates(Lanes::load(group.integrates)), seen(1.0 - integrates) {
        for (size_t i = 0; i < order(); ++i) {
            ar[i] = Lanes::load(group.ar + i * n_lanes);
            shock[i] = Lanes::load(group.shock + i * n_lanes);
        }
    }

    BREAKTEST_INLINE size_t order() const { return Order != 0 ? Order : order_; }
    BREAKTEST_INLINE size_t size() const { return 2 + order() + Holds; }
    BREAKTEST_INLINE size_t held() const { return size() - 1; }
    BREAKTEST_INLINE Lanes observe(const Lanes* x) const { return x[0] + seen * x[2]; }

    /// x = T x, for a vector whose entries are `stride` apart.
    BREAKTEST_INLINE void advance(Lanes* x, double spacing, size_t stride = 1) const {
        const Lanes first = x[2 * stride];
        x[0] = (x[0] + integrates * first) + x[stride] * spacing;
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
/// variance and weight, the level expected, and then three vectors: the gain, P Z', and the level's
/// row of P.
enum StepRow : size_t { innovation_row, variance_row, weight_row, level_row, gain_row };

BREAKTEST_INLINE double spacing_at(const FilterInput& input, size_t t) {
    return input.spacing ? input.spacing[t] : 1.0;
}

BREAKTEST_INLINE double scale_at(const FilterInput& input, size_t t) {
    return input.scale ? input.scale[t] : 1.0;
}

template <class Model>
class Filter {
  public:
    static constexpr size_t room = Model::room;

    BREAKTEST_INLINE Filter(const BackgroundGroup& group, const FilterInput& input)
        : dynamics(group), group_(group), input_(input) {
        const size_t size = dynamics.size();
        for (size_t i = 0; i < size; ++i) {
            mean_[i] = 0.0;
            for (size_t j = 0; j < size; ++j) cov(i, j) = 0.0;
        }
        const double scale = scale_at(input, 0);
        cov(0, 0) = first_level_variance * scale;
        cov(1, 1) = Lanes::load(group.trend);
        mean_[0] = input.first_level;
        mean_[1] = if_greater(cov(1, 1), 0.0, input.first_slope, 0.0);
        for (size_t i = 0; i < dynamics.order(); ++i) {
            for (size_t j = 0; j < dynamics.order(); ++j) {
                const size_t row = i * dynamics.order() + j;
                cov(2 + i, 2 + j) = Lanes::load(group.steady + row * n_lanes) * scale;
            }
        }
    }

    BREAKTEST_INLINE size_t step_rows() const { return gain_row + 3 * dynamics.size(); }
    BREAKTEST_INLINE size_t state_rows() const {
        return 1 + dynamics.size() * (1 + dynamics.size());
    }

    BREAKTEST_INLINE void save(Lanes* rows) const {
        const size_t size = dynamics.size();
        rows[0] = real(next_);
        for (size_t i = 0; i < size; ++i) rows[1 + i] = mean_[i];
        for (size_t i = 0; i < size * size; ++i) rows[1 + size + i] = covariance_[i];
    }

    BREAKTEST_INLINE void restore(const Lanes* rows) {
        const size_t size = dynamics.size();
        next_ = static_cast<size_t>(rows[0][0]);
        for (size_t i = 0; i < size; ++i) mean_[i] = rows[1 + i];
        for (size_t i = 0; i < size * size; ++i) covariance_[i] = rows[1 + size + i];
    }

    /// Takes in position t, and fills `step`. The weight is zero at a gap.
    BREAKTEST_INLINE void update(size_t t, Lanes* step) {
        const size_t size = dynamics.size();
        const double scale = scale_at(input_, t);
        for (; next_ < input_.n_interventions && input_.interventions[next_].at == t; ++next_) {
            const Intervention& each = input_.interventions[next_];
            each.state == level_state ? intervene<level_state>(each) : intervene<slope_state>(each);
        }
        predict(spacing_at(input_, t), scale);
        Lanes *gain = step + gain_row, link[room];
        for (size_t i = 0; i < size; ++i) {
            gain[size + i] = link[i] = cov(i, 0) + dynamics.seen * cov(i, 2);
            gain[2 * size + i] = cov(0, i);
        }
        const Lanes variance = dynamics.observe(link) + Lanes::load(group_.noise) * scale;
        const Lanes innovation = input_.y[t] - dynamics.observe(mean_);
        const Lanes weight = (input_.status[t] < Status::outlier ? 1.0 : 0.0) / variance;
        step[innovation_row] = innovation;
        step[variance_row] = variance;
        step[weight_row] = weight;
        step[level_row] = mean_[0];
        for (size_t i = 0; i < size; ++i) {
            const Lanes own = gain[i] = link[i] * weight;
            mean_[i] += own * innovation;
            for (size_t j = 0; j <= i; ++j) cov(j, i) = cov(i, j) = cov(i, j) - own * link[j];
        }
    }

    Model dynamics;

  private:
    BREAKTEST_INLINE Lanes& cov(size_t i, size_t j) { return covariance_[i * dynamics.size() + j]; }

    BREAKTEST_INLINE void predict(double spacing, double scale) {
        const size_t size = dynamics.size();
        dynamics.advance(mean_, spacing);
        for (size_t i = 0; i < size; ++i) dynamics.advance(&cov(0, i), spacing, size);
        for (size_t i = 0; i < size; ++i) dynamics.advance(&cov(i, 0), spacing);
        cov(0, 0) += Lanes::load(group_.level_variance) * (spacing * scale);
        cov(1, 1) += Lanes::load(group_.slope_variance) * (spacing * scale);
        // update() reads only the lower triangle of this part, and the first column.
        for (size_t i = 0; i < dynamics.order(); ++i) {
            const Lanes shock = dynamics.shock[i] * scale;
            for (size_t j = 0; j <= i; ++j) cov(2 + i, 2 + j) += shock * dynamics.shock[j];
        }
    }

    template <State s>
    BREAKTEST_INLINE void intervene(const Intervention& each) {
        const size_t size = dynamics.size(), h = dynamics.held();
        if (each.role != Intervention::closes) {
            mean_[s] += each.mean;
            cov(s, s) += each.variance;
        }
        if (!Model::holds || each.role == Intervention::lasts) return;
        if (each.role == Intervention::opens) {
            mean_[h] = each.mean;
            cov(h, h) = cov(s, h) = cov(h, s) = each.variance;
            return;
        }
        mean_[s] -= mean_[h];
        for (size_t i = 0; i < size; ++i) cov(s, i) -= cov(h, i);
        for (size_t i = 0; i < size; ++i) cov(i, s) -= cov(i, h);
        for (size_t i = 0; i < size; ++i) cov(h, i) = cov(i, h) = 0.0;
    }

    const BackgroundGroup& group_;
    const FilterInput& input_;
    Lanes mean_[room], covariance_[room * room];
    size_t next_ = 0;  // among the interventions
};

/// The terms of the likelihood, by its prediction error decomposition.
class Totals {
  public:
    BREAKTEST_INLINE void add(const Lanes* step, Status status) {
        rss_ += square(step[innovation_row]) * step[weight_row];
        if (status == Status::ordinary) determinant_.multiply(step[variance_row]);
    }
    BREAKTEST_INLINE void store(FilterSums& sums) const {
        rss_.store(sums.rss);
        determinant_.value().store(sums.log_determinant);
    }

  private:
    Lanes rss_ = 0.0;
    LogOfProduct determinant_;
};

}  // namespace
}  // namespace breaktest::detail
