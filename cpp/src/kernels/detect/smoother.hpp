// The backward pass, which gives the effect of a shock at every date (de Jong and Penzer 1998).
#pragma once

#include "kernels/detect/filter.hpp"

namespace breaktest::detail {
namespace {

/// A shock's estimate is score / information, and it takes score^2 / information off the squares.
struct Shock {
    Lanes score, information;

    /// `scale` is the information of an ordinary shock; far below it, the shock repeats a mark.
    BREAKTEST_INLINE Lanes inverse(const Lanes& scale) const {
        return if_greater(information, scale * 1e-9, 1.0 / information, 0.0);
    }
};

template <size_t Order>
class Smoother {
  public:
    static constexpr size_t room = Dynamics<Order>::room;

    explicit Smoother(const Dynamics<Order>& dynamics) : dynamics_(dynamics) {
        for (size_t i = 0; i < size(); ++i) r_[i] = 0.0;
        for (size_t i = 0; i < size() * size(); ++i) n_[i] = 0.0;
    }

    /// The size of the mark at this step and its variance. Call it before take().
    BREAKTEST_INLINE void estimate(const Lanes* step, Lanes& value, Lanes& variance) const {
        const Lanes *gain = step + gain_row, *link = gain + size();
        Lanes left[room] = {};  // the covariance of the innovation with the state's error after it
        for (size_t i = 0; i < size(); ++i) left[i] = link[i] - gain[i] * step[variance_row];
        value = step[innovation_row] - dynamics_.dot(left, r_);
        variance = step[variance_row];
        for (size_t i = 0; i < size(); ++i) variance -= left[i] * dynamics_.dot(row(i), left);
    }

    /// Takes in one step, and returns the shock to that observation alone.
    BREAKTEST_INLINE Shock take(const Lanes* step) {
        const Lanes* gain = step + gain_row;
        Lanes w[room];
        for (size_t i = 0; i < size(); ++i) w[i] = dynamics_.dot(row(i), gain);
        const Shock alone{step[innovation_row] * step[weight_row] - dynamics_.dot(gain, r_),
                          step[weight_row] + dynamics_.dot(gain, w)};
        r_[0] += alone.score;
        r_[2] += dynamics_.seen * alone.score;
        // N - Z'w' - wZ + Z'Z information
        w[0] -= alone.information * 0.5;
        w[2] -= dynamics_.seen * alone.information * 0.5;
        for (size_t i = 0; i < size(); ++i) {
            const Lanes seen = dynamics_.seen * w[i];
            n_[i] -= w[i];
            n_[i * size()] -= w[i];
            n_[2 * size() + i] -= seen;
            n_[i * size() + 2] -= seen;
        }
        return alone;
    }

    BREAKTEST_INLINE Shock level() const { return {r_[0], n_[0]}; }
    BREAKTEST_INLINE Shock slope(double spacing) const {
        return {r_[0] * spacing + r_[1],
                (n_[0] * spacing + n_[1] * 2.0) * spacing + n_[size() + 1]};
    }

    BREAKTEST_INLINE void retreat(double spacing) {
        dynamics_.retreat(r_, spacing);
        for (size_t i = 0; i < size(); ++i) dynamics_.retreat(n_ + i, spacing, size());
        for (size_t i = 0; i < size(); ++i) dynamics_.retreat(n_ + i * size(), spacing);
    }

    /// The smoothed level, in a form that holds for any gain. Call it before take().
    BREAKTEST_INLINE Lanes smoothed_level(const Lanes* step) const {
        const Lanes *gain = step + gain_row, *link = gain + size(), *level_link = link + size();
        const Lanes rest = gain[0] * step[variance_row] - link[0];
        Lanes level = step[level_row] + gain[0] * step[innovation_row];
        for (size_t i = 0; i < size(); ++i) {
            level += (level_link[i] + rest * gain[i] - gain[0] * link[i]) * r_[i];
        }
        return level;
    }

  private:
    BREAKTEST_INLINE size_t size() const { return dynamics_.size(); }
    BREAKTEST_INLINE const Lanes* row(size_t i) const { return n_ + i * size(); }

    const Dynamics<Order>& dynamics_;
    Lanes r_[room], n_[room * room];
};

/// Calls visit(t, step, smoother) from the last position to the first. It is to call take().
/// The filter runs again for each block from a saved state, so memory grows as the length's root.
template <size_t Order, class Visit>
BREAKTEST_INLINE void smooth(const BackgroundGroup& group, const Track& track, double* space,
                             Worker& worker, Visit visit) {
    Filter<Order> filter(group, track);
    const size_t block = scan_block(track.n, group.order), n_blocks = (track.n - 1) / block + 1;
    const size_t step_rows = filter.step_rows(), state_rows = filter.state_rows();
    Lanes* steps = reinterpret_cast<Lanes*>(space);
    Lanes* saved = steps + block * step_rows;
    for (size_t b = 0; b + 1 < n_blocks; ++b) {
        filter.save(saved + b * state_rows);
        Lanes step[gain_row + 3 * Filter<Order>::room];
        for (size_t t = b * block; t < (b + 1) * block; ++t) filter.update(t, step);
        worker.pulse();
    }
    Smoother<Order> smoother(filter.dynamics);
    for (size_t b = n_blocks; b-- > 0;) {
        if (b + 1 < n_blocks) filter.restore(saved + b * state_rows);
        const size_t start = b * block, stop = smaller(start + block, track.n);
        for (size_t t = start; t < stop; ++t) filter.update(t, steps + (t - start) * step_rows);
        for (size_t t = stop; t-- > start;) {
            visit(t, steps + (t - start) * step_rows, smoother);
            smoother.retreat(spacing_at(track, t));
        }
        worker.pulse();
    }
}

}  // namespace
}  // namespace breaktest::detail
