// Joins the statistics of one series to its sources of errors.
#include "breaktest/statistics.hpp"
#include "kernels/series/at_most_m.hpp"
#include "kernels/series/cusums.hpp"
#include "kernels/series/errors.hpp"
#include "kernels/series/f_statistics.hpp"
#include "kernels/series/factor.hpp"
#include "kernels/series/fluctuations.hpp"
#include "kernels/series/lm_statistics.hpp"
#include "kernels/series/several.hpp"
#include "kernels/series/streamed.hpp"

namespace breaktest::detail::BREAKTEST_ISA {
namespace {

constexpr Lanes (*statistics[])(Fit&) = {BREAKTEST_SERIES_STATISTICS(BREAKTEST_NAME)};

Lanes evaluate(Fit& fit) {
    fit.project();
    if (fit.design.n > 10'000) fit.worker.pulse();
    const Lanes value = statistics[fit.spec.kind](fit);
    // A replicate that the design fits exactly holds no evidence of a break.
    return if_greater(fit.squares, fit.explained * 1e-26, value, 0.0);
}

}  // namespace

void series_factor(const FactoredDesign& design, size_t from, size_t to, Worker& worker) {
    factor_dates(design, from, to, take<Lanes>(worker, 4 * packed_size(design.d)));
}

double series_observe(const SeriesStatistic& spec, const double* y, const SeriesFindings& findings,
                      Worker& worker) {
    Fit fit(spec, worker, &findings);
    for (size_t t = 0; t < spec.design.n; ++t) fit.e[t] = y[t];
    const double value = evaluate(fit)[0];
    if (!(fit.squares[0] > fit.explained[0] * 1e-26)) {
        refuse("the design fits y exactly: there is nothing to test");
    }
    return value;
}

void series_resample(const SeriesStatistic& spec, const SeriesErrors& errors, const Task& task,
                     Worker& worker) {
    Fit fit(spec, worker);
    for_each_group(task, [&](Draws& draws) {
        draw_errors(errors, draws, spec.design.n, fit.e);
        return evaluate(fit);
    });
}

double streamed_observe(const StreamedDesign& design, const double* y,
                        const SeriesFindings& findings, Worker& worker) {
    return observe_streamed(design, y, findings, worker);
}

void streamed_resample(const StreamedDesign& design, const SeriesErrors& errors, const Task& task,
                       Worker& worker) {
    resample_streamed(design, errors, task, worker);
}

void several_observe(const SeveralSpec& spec, const double* residuals, double* values,
                     Worker& worker) {
    observe_several(spec, residuals, values, worker);
}

void several_resample(const SeveralSpec& spec, const SeriesErrors& errors,
                      const SeveralSearch& search, const Task& task, Worker& worker) {
    resample_several(spec, errors, search, task, worker);
}

}  // namespace breaktest::detail::BREAKTEST_ISA
