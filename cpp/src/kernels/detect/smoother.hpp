// The backward pass, which gives the effect of a shock at every date (de Jong and Penzer 1998).
#pragma once

#include "kernels/detect/filter.hpp"

namespace breaktest::detail {
namespace {

/// A shock's estimate is score / information, and it takes score^2 / information off the rss.
struct Shock {
    Lanes score, information;

    BREAKTEST_INLINE void store(ColumnSums& sums) const {
        score.store(sums.score);
        information.store(sums.information);
    }
};

/// Holds r and N of Durbin and Koopman (2012, equations 4.38 and 4.42).
template <class Model>
class Smoother {
  public:
    BREAKTEST_INLINE explicit Smoother(const Model& model) : dynamics(model) {
        for (size_t i = 0; i < size(); ++i) r_[i] = 0.0;
        for (size_t i = 0; i < size() * size(); ++i) n_[i] = 0.0;
    }

    /// Takes in one step, and returns the shock to that observation alone.
    BREAKTEST_INLINE Shock take(const Lanes* step) {
        const Lanes* gain = step + gain_row;
        Lanes w[Model::room];
        for (size_t i = 0; i < size(); ++i) w[i] = dynamics.dot(row(i), gain);
        const Shock alone{step[innovation_row] * step[weight_row] - dynamics.dot(gain, r_),
                          step[weight_row] + dynamics.dot(gain, w)};
        r_[0] += alone.score;
        r_[2] += dynamics.seen * alone.score;
        // N - Z'w' - wZ + Z'Z information
        w[0] -= alone.information * 0.5;
        w[2] -= dynamics.seen * alone.information * 0.5;
        for (size_t i = 0; i < size(); ++i) {
            const Lanes seen = dynamics.seen * w[i];
            n_[i] -= w[i];
            n_[i * size()] -= w[i];
            n_[2 * size() + i] -= seen;
            n_[i * size() + 2] -= seen;
        }
        return alone;
    }

    /// What take() would return for a value that the filter passed over.
    BREAKTEST_INLINE Shock left_out(const Lanes* step) const {
        const Lanes* link = step + gain_row + size();
        Lanes variance = step[variance_row];
        for (size_t i = 0; i < size(); ++i) variance -= link[i] * dynamics.dot(row(i), link);
        const Lanes information = 1.0 / max(variance, step[variance_row] * 1e-12);
        return {(step[innovation_row] - dynamics.dot(link, r_)) * information, information};
    }

    /// Call it after take().
    BREAKTEST_INLINE Lanes smoothed_level(const Lanes* step) const {
        return step[level_row] + dynamics.dot(step + gain_row + 2 * size(), r_);
    }

    BREAKTEST_INLINE void retreat(double spacing) {
        dynamics.retreat(r_, spacing);
        for (size_t i = 0; i < size(); ++i) dynamics.retreat(n_ + i, spacing, size());
        for (size_t i = 0; i < size(); ++i) dynamics.retreat(n_ + i * size(), spacing);
    }

    /// After retreat(), the shock to a state on the way to that position.
    BREAKTEST_INLINE Shock shock(State s) const {
        return s == level_state ? Shock{r_[0], n_[0]} : Shock{r_[1], n_[size() + 1]};
    }
    BREAKTEST_INLINE const Lanes* row(size_t i) const { return n_ + i * size(); }

    /// Goes back over an intervention, and returns its shock unless it closes.
    template <State s>
    BREAKTEST_INLINE Shock undo(Intervention::Role role) {
        const size_t h = dynamics.held();
        Shock own = shock(s);
        if (!Model::holds || role == Intervention::lasts) return own;
        own.score += r_[h];
        own.information += n_[s * size() + h] * 2.0 + n_[h * size() + h];
        const double factor = role == Intervention::closes ? -1 : 0;
        r_[h] = r_[s] * factor;
        for (size_t i = 0; i < size(); ++i) n_[h * size() + i] = n_[s * size() + i] * factor;
        for (size_t i = 0; i < size(); ++i) n_[i * size() + h] = n_[i * size() + s] * factor;
        return own;
    }

    Model dynamics;

  private:
    BREAKTEST_INLINE size_t size() const { return dynamics.size(); }

    Lanes r_[Model::room], n_[Model::room * Model::room];
};

/// Calls visit(t, step) from the last position to the first. The filter runs again for each block
/// from a saved state, so memory grows as the length's root. Each pass waits on its own last
/// result, so the filter of one block runs beside the visits of the next at little cost.
template <class Model, class Visit>
BREAKTEST_INLINE void backwards(Filter<Model>& filter, size_t n, Lanes* space, Worker& worker,
                                Visit visit) {
    const size_t block = smoother_block(n, filter.dynamics.order()), n_blocks = (n - 1) / block + 1;
    const size_t step_rows = filter.step_rows(), state_rows = filter.state_rows();
    Lanes* saved = space + 2 * block * step_rows;
    const auto steps_of = [&](size_t b) { return space + b % 2 * block * step_rows; };
    for (size_t b = 0; b < n_blocks; ++b) {
        filter.save(saved + b * state_rows);
        const size_t stride = b + 1 == n_blocks ? step_rows : 0;
        Lanes* step = steps_of(n_blocks - 1);
        for (size_t t = b * block; t < smaller((b + 1) * block, n); ++t, step += stride)
            filter.update(t, step);
        worker.pulse();
    }
    for (size_t b = n_blocks; b-- > 0;) {
        if (b > 0) filter.restore(saved + (b - 1) * state_rows);
        Lanes *own = steps_of(b), *earlier = steps_of(b + 1);
        for (size_t i = 0, back = block - 1; i < block; ++i, --back) {
            if (b > 0) filter.update((b - 1) * block + i, earlier + i * step_rows);
            if (b * block + back < n) visit(b * block + back, own + back * step_rows);
        }
        worker.pulse();
    }
}

}  // namespace
}  // namespace breaktest::detail
