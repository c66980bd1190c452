// The Bayes factor of one more change, for every date and span, during the backward pass.
#pragma once

#include "kernels/detect/smoother.hpp"
#include "kernels/exponential.hpp"

namespace breaktest::detail {
namespace {

constexpr double root_two_over_pi = 0.7978845608028654;
/// A background adds nothing to a Bayes factor where its log lies this far below zero.
constexpr double negligible = 9;

/// A size's prior, as it bears on an estimate with some information (docs/model.md, equation 4).
struct Occam {
    Lanes small, large;

    BREAKTEST_INLINE static Occam of(const SizePrior& prior, const Lanes& information) {
        return {sqrt(1.0 + information * (prior.small * prior.small)),
                sqrt(1.0 + information * (prior.large * prior.large))};
    }

    /// For an estimate whose square is `ratio` times its variance.
    BREAKTEST_INLINE Lanes factor(const SizePrior& prior, const Lanes& ratio) const {
        const Lanes a = square(small) + ratio, b = square(large) + ratio;
        return (small * b * (root_two_over_pi * (1 - prior.share_of_large)) +
                large * a * (root_two_over_pi * prior.share_of_large)) /
               (a * b);
    }
};

/// Through a copy, so that `values` can stay in its register.
BREAKTEST_INLINE double pick(const Lanes& values, size_t lane) {
    double all[n_lanes];
    values.store(all);
    return all[lane];
}

BREAKTEST_INLINE double lane_total(const Lanes& values) {
    return ((values[0] + values[1]) + (values[2] + values[3])) +
           ((values[4] + values[5]) + (values[6] + values[7]));
}

BREAKTEST_INLINE double lane_maximum(const Lanes& values) {
    double top = values[0];
    for (size_t lane = 1; lane < n_lanes; ++lane) top = values[lane] > top ? values[lane] : top;
    return top;
}

/// The log of Occam::factor(), for one lane. It is needed only roughly, and at every date.
BREAKTEST_INLINE float log_occam(const SizePrior& prior, double information, double ratio) {
    const auto part = [&](double scale, double share) {
        const auto spread = static_cast<float>(1 + information * scale * scale);
        return static_cast<float>(share * root_two_over_pi) * __builtin_sqrtf(spread) /
               (spread + static_cast<float>(ratio));
    };
    return __builtin_logf(part(prior.small, 1 - prior.share_of_large) +
                          part(prior.large, prior.share_of_large));
}

/// A span is a shock at its start less one at its stop. Their covariance comes from carrying a
/// column of N back from the stop, so a span costs as little as a date does.
template <class Model>
class Scanner {
  public:
    /// `space` has room + 3 rows for each anchor.
    BREAKTEST_INLINE Scanner(const ScanRequest& request, const FilterInput& input,
                             const Model& dynamics, Lanes* space)
        : request_(request),
          input_(input),
          dynamics_(dynamics),
          columns_(space),
          active_(reinterpret_cast<size_t*>(space + request.n_anchors * rows())),
          lead_(Lanes::load(request.lead)),
          inverse_rss_(1.0 / Lanes::load(request.rss)),
          least_left_(max(Lanes::load(request.least_rss) * inverse_rss_, 1e-14)) {}

    /// Call it once the smoother has retreated from position t.
    BREAKTEST_INLINE void visit(size_t t, const Lanes* step, const Smoother<Model>& smoother) {
        if (t == 0) return;
        const double unit = (scale_at(input_, t - 1) + scale_at(input_, t)) / 2;
        if (request_.n_anchors > 0) visit_spans(t, step, smoother, unit);
        if (input_.status[t] >= Status::outlier) return;
        if (float* dates = request_.dates[level_state])
            add(dates[t], smoother.shock(level_state), request_.priors[level_state], unit);
        if (float* dates = request_.dates[slope_state]) {
            const double reach = request_.mean_spacing * real(t) * (1 - real(t) / real(input_.n));
            add(dates[t], smoother.shock(slope_state), request_.priors[slope_state],
                unit / (reach * reach));
        }
    }

    BREAKTEST_INLINE void undo(const Intervention& each) {
        if (!Model::holds || each.role == Intervention::lasts) return;
        for (size_t i = 0; i < n_active_; ++i) {
            Lanes* column = columns_ + active_[i] * rows();
            column[dynamics_.held()] =
                each.role == Intervention::closes ? 0.0 - column[each.state] : Lanes(0.0);
        }
    }

  private:
    /// The column, and then the stop's own shock.
    BREAKTEST_INLINE size_t rows() const { return dynamics_.size() + 2; }

    BREAKTEST_INLINE void visit_spans(size_t t, const Lanes* step, const Smoother<Model>& smoother,
                                      double unit) {
        const size_t size = dynamics_.size();
        for (size_t i = 0; i < n_active_;) {
            Lanes* column = columns_ + active_[i] * rows();
            const Lanes seen = dynamics_.dot(step + gain_row, column);
            column[0] -= seen;
            column[2] -= dynamics_.seen * seen;
            dynamics_.retreat(column, spacing_at(input_, t));
            if (request_.anchors[active_[i]].earliest_start < t) {
                ++i;
            } else {
                active_[i] = active_[--n_active_];
            }
        }
        for (; next_span_ < request_.n_spans && request_.spans[next_span_].start == t;
             ++next_span_) {
            const Span& span = request_.spans[next_span_];
            const State state = request_.anchors[span.anchor].state;
            const Lanes* column = columns_ + span.anchor * rows();
            Shock both = smoother.shock(state);
            both.score -= column[size];
            both.information += column[size + 1] - column[state] * 2.0;
            add(request_.span_factors[next_span_], both, *span.prior,
                unit / (span.reach * span.reach));
        }
        for (; next_anchor_ < request_.n_anchors && request_.anchors[next_anchor_].stop == t;
             ++next_anchor_) {
            Lanes* column = columns_ + (active_[n_active_++] = next_anchor_) * rows();
            const bool of_level = request_.anchors[next_anchor_].state == level_state;
            for (size_t i = 0; i < size; ++i)
                column[i] = of_level ? smoother.row(0)[i] : smoother.row(1)[i];
            const Shock own = smoother.shock(request_.anchors[next_anchor_].state);
            column[size] = own.score;
            column[size + 1] = own.information;
        }
    }

    /// `unit` is the variance, in the shock's units, of a size of 1.
    BREAKTEST_INLINE void add(float& total, const Shock& shock, const SizePrior& prior,
                              double unit) const {
        // With less information than this, the shock repeats one that is in the fit.
        const Lanes information = max(shock.information * unit, 1e-12);
        const Lanes taken = square(shock.score) * inverse_rss_ * unit / information;
        if (const size_t lane = request_.only_lane; lane < n_lanes) {
            const double ratio = pick(min(taken * request_.df, 1e30), lane);
            total =
                static_cast<float>(ratio / 2) + log_occam(prior, pick(information, lane), ratio);
            return;
        }
        const Lanes left = max(1.0 - taken, least_left_);
        // As -log(left) < taken / left, most backgrounds can be seen to add nothing.
        const Lanes margin = (lead_ + negligible) * left + taken * (request_.df / 2);
        if (!any_top_bit(to_bits(0.0 - margin))) return;
        const Occam occam = Occam::of(prior, information);
        const Lanes exponent = lead_ - logarithm(left) * (request_.df / 2);
        const double own = lane_maximum(exponent), top = own > total ? own : total;
        double sum = lane_total(exp_of_negative(exponent - top) *
                                occam.factor(prior, taken * request_.df / left));
        if (total > top - 60) sum += __builtin_expf(static_cast<float>(total - top));
        total = static_cast<float>(top) + __builtin_logf(static_cast<float>(sum) + 1e-37F);
    }

    const ScanRequest& request_;
    const FilterInput& input_;
    Model dynamics_;
    Lanes* columns_;
    size_t* active_;
    Lanes lead_, inverse_rss_, least_left_;
    size_t n_active_ = 0, next_anchor_ = 0, next_span_ = 0;
};

}  // namespace
}  // namespace breaktest::detail
