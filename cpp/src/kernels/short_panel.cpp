// Joins the short-panel statistics to their sources of sums.
#include "breaktest/statistics.hpp"
#include "kernels/short_panel/cusum.hpp"
#include "kernels/short_panel/panel_bootstrap.hpp"
#include "kernels/short_panel/ratios.hpp"
#include "kernels/short_panel/sup_f.hpp"

namespace breaktest::detail::BREAKTEST_ISA {
namespace {

constexpr Lanes (*statistics[])(const Sums&) = {BREAKTEST_SHORT_PANEL_STATISTICS(BREAKTEST_NAME)};

class Evaluator {
  public:
    Evaluator(const SumsStatistic& spec, Worker& worker)
        : spec_(spec),
          sums_(take<Lanes>(worker, spec.periods)),
          cumulative_(take<Lanes>(worker, spec.periods + 1)),
          counting_(take<double>(worker, spec.periods)) {
        for (size_t t = 0; t < spec.periods; ++t) counting_[t] = real(t);
    }

    Lanes* sums() const { return sums_; }

    Lanes evaluate(double* path = nullptr) const {
        Lanes total = 0.0;
        cumulative_[0] = total;
        for (size_t t = 0; t < spec_.periods; ++t) {
            total += sums_[t];
            cumulative_[t + 1] = total;
        }
        return statistics[spec_.kind]({spec_, sums_, cumulative_, counting_, path});
    }

  private:
    const SumsStatistic& spec_;
    Lanes* sums_;
    Lanes* cumulative_;
    double* counting_;
};

/// Chi-squared over its degrees of freedom, by Wilson and Hilferty's (1931) cube of a normal value.
class MeanSquare {
  public:
    explicit MeanSquare(double freedom)
        : variance_(freedom > 0 ? 2 / (9 * freedom) : 0), spread_(__builtin_sqrt(variance_)) {}

    Lanes draw(Draws& draws) const {
        // Under about 5 degrees of freedom, the normal value can reach below zero.
        const Lanes root = max(draws.normal() * spread_ + (1 - variance_), Lanes(0.01));
        return square(root) * root;
    }

  private:
    double variance_;
    double spread_;
};

}  // namespace

double short_panel_observe(const SumsStatistic& spec, const double* sums, double* path,
                           Worker& worker) {
    const Evaluator evaluator(spec, worker);
    for (size_t t = 0; t < spec.periods; ++t) evaluator.sums()[t] = sums[t];
    return evaluator.evaluate(path)[0];
}

void short_panel_bootstrap(const SumsStatistic& spec, const ResidualRows& rows, double freedom,
                           const Task& task, Worker& worker) {
    const Evaluator evaluator(spec, worker);
    PanelBootstrap bootstrap(rows, spec.periods, worker);
    const MeanSquare mean_square(freedom);
    for_each_group(task, [&](Draws& draws) {
        const Lanes divisor = freedom > 0 ? mean_square.draw(draws) : 1.0;
        bootstrap.draw_sums(draws, evaluator.sums());
        return evaluator.evaluate() / divisor;
    });
}

void short_panel_simulate(const SumsStatistic& spec, const double* factor, const Task& task,
                          Worker& worker) {
    const Evaluator evaluator(spec, worker);
    Lanes* sums = evaluator.sums();
    for_each_group(task, [&](Draws& draws) {
        for (size_t t = 0; t < spec.periods; ++t) sums[t] = 0.0;
        for (size_t j = 0; j < spec.periods; ++j) {
            const Lanes normal = draws.normal();
            const double* column = factor + j * spec.periods;
            for (size_t t = 0; t < spec.periods; ++t) sums[t] += normal * column[t];
        }
        return evaluator.evaluate();
    });
}

}  // namespace breaktest::detail::BREAKTEST_ISA
