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
          total_(take<Pair>(worker, spec.periods)),
          ring_(take<Lanes>(worker, static_cast<size_t>(spec.bandwidth) + 2)),
          stored_(take<Lanes>(worker, units.present ? spec.periods : 1)) {}

    template <bool Signed>
    double evaluate(const Step* steps, size_t run_in, double* path = nullptr) {
        for (size_t k = 0; k < spec_.periods; ++k) total_[k] = Pair{};
        Lanes varying = 0.0;
        for (size_t group = 0; group < units_.groups; ++group) {
            varying += add_group<Signed>(group, steps, run_in);
            work_ += spec_.periods;
            if (work_ > 100'000) {
                work_ = 0;
                worker_.pulse();
            }
        }
        return largest(add_up(fold(varying)), path);
    }

  private:
    template <bool Signed>
    Lanes add_group(size_t group, const Step* steps, size_t run_in) {
        switch (units_.order) {
            case 0:
                return add<0, Signed>(group, steps, run_in);
            case 1:
                return add<1, Signed>(group, steps, run_in);
            case 2:
                return add<2, Signed>(group, steps, run_in);
            default:
                return add<any_order, Signed>(group, steps, run_in);
        }
    }

    template <size_t Order, bool Signed>
    Lanes add(size_t group, const Step* steps, size_t run_in) {
        const Stream<Order, Signed> source(units_, group, steps, run_in);
        if (units_.present) {
            const double* present = units_.present + group * spec_.periods * n_lanes;
            return whitened_cusum_with_gaps(source, present, spec_, stored_, total_);
        }
        // Direct calls, since a short series would feel one through a pointer.
#define BREAKTEST_CALL(name, traits) \
    if (spec_.kind == static_cast<size_t>(Kind::name)) return name(source, spec_, ring_, total_);
        BREAKTEST_LONG_PANEL_STATISTICS(BREAKTEST_CALL)
#undef BREAKTEST_CALL
        __builtin_unreachable();
    }

    /// H takes off each varying unit's expected value, and divides by the root of N.
    double largest(double varying, double* path) const {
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
            const double value = add_up(total_[k]) - mean;
            if (path) path[k] = finish(value);
            best = value > best ? value : best;
        }
        return finish(best);
    }

    const LongPanelStatistic& spec_;
    const UnitGroups& units_;
    Worker& worker_;
    Pair* total_;
    Lanes* ring_;
    Lanes* stored_;
    size_t work_ = 0;
};

}  // namespace

double long_panel_observe(const LongPanelStatistic& spec, const UnitGroups& units, double* path,
                          Worker& worker) {
    Step* steps = take<Step>(worker, spec.periods);
    for (size_t t = 0; t < spec.periods; ++t) steps[t] = static_cast<Step>(t);
    return Evaluator(spec, units, worker).evaluate<false>(steps, 0, path);
}

void long_panel_resample(const LongPanelStatistic& spec, const UnitGroups& units,
                         const PeriodScheme& scheme, const Task& task, Worker& worker) {
    Evaluator evaluator(spec, units, worker);
    const size_t run_in = scheme.steps - spec.periods;
    for_each_replicate(scheme, task, worker, [&](const Step* steps) {
        return scheme.kind == PeriodScheme::wild ? evaluator.evaluate<true>(steps, run_in)
                                                 : evaluator.evaluate<false>(steps, run_in);
    });
}

void long_panel_block_cusum(const RunningSums& sums, const PeriodScheme& scheme, const Task& task,
                            Worker& worker) {
    for_each_replicate(scheme, task, worker, BlockCusum(sums, worker));
}

}  // namespace breaktest::detail::BREAKTEST_ISA
