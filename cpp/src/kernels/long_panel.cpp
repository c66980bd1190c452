// Joins the long-panel statistics to their resampling schemes. A replicate takes whole periods,
// so here the units fill the lanes: every load is contiguous.
#include "kernels/long_panel/block_cusum.hpp"
#include "kernels/long_panel/cusums.hpp"
#include "kernels/long_panel/gaps.hpp"
#include "traits.hpp"

namespace breaktest::detail::BREAKTEST_ISA {
namespace {

enum class Kind { BREAKTEST_LONG_PANEL_STATISTICS(BREAKTEST_NAME) };

class Evaluator {
  public:
    Evaluator(const LongPanelStatistic& spec, const UnitGroups& units, Worker& worker)
        : spec_(spec),
          units_(units),
          worker_(worker),
          together_(spec.periods <= cached_periods ? n_lanes : 1),
          totals_(take<Register>(worker, together_ * spec.periods)),
          ring_(take<Lanes>(worker, static_cast<size_t>(spec.bandwidth) + 2)),
          stored_(take<Lanes>(worker, units.present ? spec.periods : 1)) {}

    /// The statistics of `count` replicates, whose steps follow each other in memory.
    template <bool Signed>
    void evaluate(const Step* steps, size_t run_in, size_t count, double* out,
                  double* path = nullptr) {
        const size_t n = spec_.periods;
        for (size_t first = 0; first < count; first += together_) {
            const size_t size = smaller(together_, count - first);
            Lanes varying[n_lanes];
            for (Lanes& each : varying) each = 0.0;
            for (size_t k = 0; k < size * n; ++k) totals_[k] = Register{};
            for (size_t group = 0; group < units_.groups; ++group) {
                for (size_t i = 0; i < size; ++i) {
                    const Step* own = steps + (first + i) * (run_in + n);
                    varying[i] += add_group<Signed>(group, own, run_in, totals_ + i * n);
                }
                work_ += size * n;
                if (work_ > 100'000) {
                    work_ = 0;
                    worker_.pulse();
                }
            }
            for (size_t i = 0; i < size; ++i) {
                out[first + i] = largest(totals_ + i * n, add_up(fold(varying[i])), path);
            }
        }
    }

  private:
    /// Replicates take turns on a group while it is in the cache. Half a megabyte, a common size
    /// of the second level, holds this many of its periods.
    static constexpr size_t cached_periods = 8192;

    template <bool Signed>
    Lanes add_group(size_t group, const Step* steps, size_t run_in, Register* total) {
        switch (units_.order) {
            case 0:
                return add<0, Signed>(group, steps, run_in, total);
            case 1:
                return add<1, Signed>(group, steps, run_in, total);
            case 2:
                return add<2, Signed>(group, steps, run_in, total);
            case 3:
                return add<3, Signed>(group, steps, run_in, total);
            case 4:
                return add<4, Signed>(group, steps, run_in, total);
            default:
                return add<any_order, Signed>(group, steps, run_in, total);
        }
    }

    template <size_t Order, bool Signed>
    Lanes add(size_t group, const Step* steps, size_t run_in, Register* total) {
        const Stream<Order, Signed> source(units_, group, steps, run_in);
        if (units_.present) {
            const double* present = units_.present + group * spec_.periods * n_lanes;
            return whitened_cusum_with_gaps(source, present, spec_, stored_, total);
        }
        // Direct calls, since a short series would feel one through a pointer.
#define BREAKTEST_CALL(name, traits) \
    if (spec_.kind == static_cast<size_t>(Kind::name)) return name(source, spec_, ring_, total);
        BREAKTEST_LONG_PANEL_STATISTICS(BREAKTEST_CALL)
#undef BREAKTEST_CALL
        __builtin_unreachable();
    }

    /// H takes off each varying unit's expected value, and divides by the root of N.
    double largest(const Register* total, double varying, double* path) const {
        const bool is_j = (trait::of_long_panel[spec_.kind] & trait::norm_of_sums) != 0;
        const double n = real(spec_.periods - spec_.order);
        const double expected = is_j ? 0 : varying / (n * n);
        const auto finish = [&](double value) {
            return is_j ? __builtin_sqrt(value) : value / __builtin_sqrt(real(units_.units));
        };
        double best = -infinity;
        double t = 1;
        for (size_t k = spec_.order + 1; k < spec_.periods; ++k, ++t) {
            const double mean = units_.present ? units_.expected[k] : expected * t * (n - t);
            const double value = add_up(fold(total[k])) - mean;
            if (path) path[k] = finish(value);
            best = value > best ? value : best;
        }
        return finish(best);
    }

    const LongPanelStatistic& spec_;
    const UnitGroups& units_;
    Worker& worker_;
    size_t together_;
    Register* totals_;
    Lanes* ring_;
    Lanes* stored_;
    size_t work_ = 0;
};

}  // namespace

double long_panel_observe(const LongPanelStatistic& spec, const UnitGroups& units, double* path,
                          Worker& worker) {
    Step* steps = take<Step>(worker, spec.periods);
    for (size_t t = 0; t < spec.periods; ++t) steps[t] = static_cast<Step>(t);
    double value = 0;
    Evaluator(spec, units, worker).evaluate<false>(steps, 0, 1, &value, path);
    return value;
}

void long_panel_resample(const LongPanelStatistic& spec, const UnitGroups& units,
                         const PeriodScheme& scheme, const Task& task, Worker& worker) {
    Evaluator evaluator(spec, units, worker);
    const size_t run_in = scheme.steps - spec.periods;
    for_each_batch(scheme, task, worker, [&](const Step* steps, size_t count, double* out) {
        if (scheme.kind == PeriodScheme::wild)
            return evaluator.evaluate<true>(steps, run_in, count, out);
        evaluator.evaluate<false>(steps, run_in, count, out);
    });
}

void long_panel_block_cusum(const RunningSums& sums, const PeriodScheme& scheme, const Task& task,
                            Worker& worker) {
    for_each_replicate(scheme, task, worker, BlockCusum(sums, worker));
}

}  // namespace breaktest::detail::BREAKTEST_ISA
