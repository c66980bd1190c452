// The periods that replicates take. Eight replicates draw together, each from its own stream.
#pragma once

#include "kernels/draws.hpp"
#include "kernels/fused.hpp"
#include "long_panel/job.hpp"

namespace breaktest::detail {
namespace {

/// A row number. The top bit flips its sign.
using Step = std::uint32_t;
constexpr Step flipped = Step{1} << 31;

class PeriodDraws {
  public:
    PeriodDraws(const PeriodScheme& scheme, Worker& worker)
        : scheme_(scheme), steps_(take<Step>(worker, n_lanes * scheme.steps)) {}

    Step* of(size_t lane) const { return steps_ + lane * scheme_.steps; }

    void draw(Draws& draws) {
        if (draws.are_explicit()) {
            single_rows(draws, scheme_.rows, scheme_.steps);
        } else if (scheme_.kind == PeriodScheme::stationary) {
            stationary(draws);
        } else if (scheme_.kind < PeriodScheme::permutation) {
            fixed_blocks(draws);
        } else {
            innovations(draws);
        }
        if (scheme_.kind == PeriodScheme::wild) flip(draws);
    }

  private:
    static constexpr size_t chunk = 64;

    template <class Use>
    static void each_index(Draws& draws, size_t bound, size_t count, Use use) {
        Indices picks[chunk + 3];
        for (size_t start = 0; start < count; start += chunk) {
            const size_t size = smaller(chunk, count - start);
            draws.indices(bound, size, picks);
            for (size_t lane = 0; lane < n_lanes; ++lane) {
                for (size_t i = 0; i < size; ++i) use(lane, start + i, picks[i][lane]);
            }
        }
    }

    void single_rows(Draws& draws, size_t bound, size_t count) {
        each_index(draws, bound, count, [&](size_t lane, size_t t, size_t row) {
            of(lane)[t] = static_cast<Step>(row);
        });
    }

    /// Politis and Romano (1992); Carlstein (1986).
    void fixed_blocks(Draws& draws) {
        const size_t n = scheme_.rows;
        const size_t length = scheme_.block_length;
        const size_t spacing = scheme_.kind == PeriodScheme::circular ? 1 : length;
        each_index(draws, n / spacing, (n + length - 1) / length,
                   [&](size_t lane, size_t block, size_t pick) {
                       Step* steps = of(lane) + block * length;
                       const size_t count = smaller(length, n - block * length);
                       for (size_t j = 0, row = pick * spacing; j < count; ++j, ++row) {
                           steps[j] = static_cast<Step>(row < n ? row : row - n);
                       }
                   });
    }

    /// Politis and Romano (1994): each period starts a new block with chance 1 / length.
    void stationary(Draws& draws) {
        const size_t n = scheme_.rows;
        single_rows(draws, n, n);
        each_index(draws, scheme_.block_length, n, [&](size_t lane, size_t t, size_t stay) {
            Step* steps = of(lane);
            if (t > 0 && stay > 0) steps[t] = steps[t - 1] + 1 == n ? 0 : steps[t - 1] + 1;
        });
    }

    /// Every innovation once, after a run-in that is drawn with replacement.
    void innovations(Draws& draws) {
        const size_t n = scheme_.rows;
        const size_t run_in = scheme_.steps - n;
        if (scheme_.kind == PeriodScheme::wild) {
            single_rows(draws, (n + 3) / 4, run_in);  // at the variance that the sample starts with
            for (size_t lane = 0; lane < n_lanes; ++lane) {
                for (size_t t = 0; t < n; ++t) of(lane)[run_in + t] = static_cast<Step>(t);
            }
            return;
        }
        single_rows(draws, n, run_in);
        draws.shuffle(n, [&](size_t lane, size_t t, size_t other) {
            Step* steps = of(lane) + run_in;
            if (other != t) steps[t] = steps[other];
            steps[other] = static_cast<Step>(t);
        });
    }

    void flip(Draws& draws) {
        for (size_t start = 0; start < scheme_.steps; start += 64) {
            const size_t count = smaller(64, scheme_.steps - start);
            const Words signs = draws.signs(count);
            for (size_t lane = 0; lane < n_lanes; ++lane) {
                uint64_t bits = signs[lane];
                for (size_t t = start; t < start + count; ++t, bits += bits) {
                    of(lane)[t] |= static_cast<Step>(bits >> 32) & flipped;
                }
            }
        }
    }

    const PeriodScheme& scheme_;
    Step* steps_;
};

/// Calls batch(steps, count, out) for up to eight replicates of a task at a time.
template <class Batch>
void for_each_batch(const PeriodScheme& scheme, const Task& task, Worker& worker, Batch batch) {
    PeriodDraws periods(scheme, worker);
    for (size_t offset = 0; offset < task.count; offset += n_lanes) {
        Draws draws(task, offset);
        periods.draw(draws);
        batch(periods.of(0), smaller(n_lanes, task.count - offset), task.out + offset);
    }
}

/// Calls replicate(steps) for each replicate of a task, and stores its value.
template <class Replicate>
void for_each_replicate(const PeriodScheme& scheme, const Task& task, Worker& worker,
                        Replicate replicate) {
    for_each_batch(scheme, task, worker, [&](const Step* steps, size_t count, double* out) {
        for (size_t i = 0; i < count; ++i) out[i] = replicate(steps + i * scheme.steps);
    });
}

}  // namespace
}  // namespace breaktest::detail
