#include "detect/describe.hpp"

#include "detect/counts.hpp"
#include "detect/moments.hpp"

namespace breaktest::detail {
namespace {

using detection::Break;
using detection::Kind;

/// Terms this near to each other are one event.
constexpr size_t event_width = 4;

/// `level` is the smoothed level, and `trend` the same without the steps.
std::vector<Break> breaks_of(const Prepared& series, const Fit& fit,
                             const std::vector<double>& trend, const std::vector<double>& steps) {
    std::vector<Break> breaks;
    size_t last_bend = 0;
    for (const Term& term : fit.terms) {
        if (!term.is_break() || term.slight) continue;
        const size_t t = term.at;
        const bool bends = term.mark == slope_mark;
        const double unit = bends ? series.time(t) - series.time(t - 1) : 1;
        Break found;
        found.index = t;
        found.kind = bends ? Kind::slope : Kind::level;
        found.before = found.level = trend[t - 1] + (steps.empty() ? 0 : steps[t - 1]);
        if (bends) {
            found.before =
                (trend[t - 1] - trend[last_bend]) / (series.time(t - 1) - series.time(last_bend));
            last_bend = t - 1;
        }
        found.after = found.before + term.size / unit;
        found.standard_error = std::sqrt(std::max(term.variance, 0.0)) / unit;
        found.gain = term.gain;
        found.pvalue = term.pvalue;
        found.low = term.high > 0 ? std::min(term.low, t) : t;
        found.high = std::max(term.high, t);
        // The corner of a bend lies on both lines.
        found.low -= bends;
        // Outliers just before a step, and most of its way or beyond, are its onset.
        for (const Term* odd = &term; !bends && odd != fit.terms.data() &&
                                      (odd - 1)->at + 1 == odd->at && !(odd - 1)->is_break();) {
            found.low = std::min(found.low, (--odd)->at);
            if (odd->size / term.size > 0.5 && odd->at + 1 == found.index && odd->at > 0)
                found.index = odd->at;
        }
        found.low = std::max<size_t>(found.low, 1);
        breaks.push_back(found);
    }
    return breaks;
}

/// Steps of one sign a few periods apart are one gradual step, and changes of different kinds at
/// one date are one break, of the kind with the most evidence.
std::vector<Break> merge_events(std::vector<Break> breaks) {
    std::stable_sort(breaks.begin(), breaks.end(),
                     [](const Break& a, const Break& b) { return a.index < b.index; });
    std::vector<Break> events;
    for (const Break& next : breaks) {
        Break* last = events.empty() ? nullptr : &events.back();
        const bool is_alike = last && last->kind == next.kind;
        const bool has_spread = last && (last->kind == Kind::spread || next.kind == Kind::spread);
        const bool is_near =
            last && (next.index <= last->index + event_width ||
                     (has_spread && next.low <= last->high && next.index <= last->index + 25));
        if (!is_near ||
            (is_alike && (last->after - last->before) * (next.after - next.before) < 0)) {
            events.push_back(next);
            continue;
        }
        const bool keeps_last = has_spread ? next.kind == Kind::spread : last->gain >= next.gain;
        Break merged = keeps_last ? *last : next;
        const Break& other = keeps_last ? next : *last;
        merged.pvalue = std::min(merged.pvalue, other.pvalue);
        if (is_alike) {
            merged.before = last->before;
            merged.after = last->after + next.after - next.before;
            merged.level = last->level;
            merged.low = last->low;
            merged.high = next.high;
            merged.gradual = true;
        } else {
            (other.kind == Kind::level   ? merged.also_level
             : other.kind == Kind::slope ? merged.also_slope
                                         : merged.also_spread) = true;
        }
        *last = merged;
    }
    return events;
}

/// A step's interval presumes Gaussian noise. If outliers that would mimic the other regime are
/// common nearby, the value on that side of the date may be one, and the interval takes it in.
void allow_for_mimics(const Prepared& series, const Fit& fit, Break& step) {
    constexpr size_t nearby = 500;
    constexpr double common = 0.0125;  // half of what a 95% interval may miss on one side
    const size_t start = step.index - std::min(step.index, nearby);
    const size_t stop = std::min(step.index + nearby, series.size());
    const double size = step.after - step.before;
    double forwards = 0, backwards = 0;
    auto term = std::partition_point(fit.terms.begin(), fit.terms.end(),
                                     [&](const Term& each) { return each.at < start; });
    for (; term != fit.terms.end() && term->at < stop; ++term) {
        if (term->is_break()) continue;
        forwards += term->size / size > 0.5;
        backwards += term->size / size < -0.5;
    }
    const double least = std::max(common * as_real(stop - start), 1.0);
    if (forwards > least && step.index + 1 < series.size())
        step.high = std::max(step.high, step.index + 1);
    if (backwards > least && step.index > 1) step.low = std::min(step.low, step.index - 1);
}

/// Sets the season, the trend, the steps and the noise, in the units of `y`, and returns the
/// breaks.
std::vector<Break> measure(Model& model, const Fit& fit, detection::Result& result) {
    const Prepared& series = model.series;
    result.trend = model.smoothed_level(fit);
    result.steps.clear();
    for (const Term& term : fit.terms) {
        if (term.mark != level_mark || term.slight) continue;
        result.steps.resize(result.trend.size());
        result.steps[term.at] = term.size;
    }
    for (size_t t = 1; t < result.steps.size(); ++t)
        result.trend[t] -= result.steps[t] += result.steps[t - 1];
    if (!fit.waves.empty() || series.n_closed > 0) {
        result.season.assign(series.size(), 0.0);
        model.waves.add(fit.waves, 1, result.season);
    }
    // Kolmogorov's formula: the innovations' variance is the spectrum's geometric mean.
    double log_variance = std::log(model.variance(fit));
    for (int i = 0; i < 64; ++i)
        log_variance += std::log(model.family[fit.best].spectrum(pi * (i + 0.5) / 64)) / 64;
    result.noise = std::exp(log_variance / 2);
    std::vector<Break> breaks = breaks_of(series, fit, result.trend, result.steps);
    for (Break& each : breaks) {
        if (each.kind == Kind::level) allow_for_mimics(series, fit, each);
    }
    return breaks;
}

/// `shown` is the series as analysed or, if that was stabilised, the counts themselves.
std::vector<Break> decompose(Analysis& analysis, const Prepared& shown, Fit& fit,
                             detection::Result& result) {
    // Only the intervals are wanted: the dates were settled before the test.
    if (!fit.is_dated) analysis.search.move(fit, false);
    analysis.search.release();
    Gains unused;
    if (!fit.is_weighed && !fit.terms.empty()) analysis.model.scan(fit, 0, unused);
    if (&shown == &analysis.series) return measure(analysis.model, fit, result);
    Model counts(shown, analysis.waves, {analysis.model.family[fit.best]}, analysis.model.worker);
    Fit rates = fit;
    counts.fit_season(rates);
    counts.scan(rates, 0, unused);
    for (size_t j = 0; j < fit.terms.size(); ++j) rates.terms[j].gain = fit.terms[j].gain;
    return measure(counts, rates, result);
}

void to_callers_units(const Prepared& series, Break& found) {
    const double origin = found.kind == Kind::level ? series.centre : 0;
    found.before = origin + found.before * series.scale;
    found.after = origin + found.after * series.scale;
    found.standard_error *= series.scale;
    found.level = series.centre + found.level * series.scale;
}

}  // namespace

detection::Result describe(Analysis& analysis, Tested tested, const Spread& spread,
                           VectorView values) {
    const bool is_stabilised = analysis.series.excess > 0;
    const Prepared counts = is_stabilised ? prepare(values, analysis.options) : Prepared();
    const Prepared& series = is_stabilised ? counts : analysis.series;
    Fit& fit = tested.fit;
    detection::Result result;
    if (tested.candidate.n_breaks() > 0)
        result.candidates = merge_events(decompose(analysis, series, tested.candidate, result));
    std::vector<Break> breaks = decompose(analysis, series, fit, result);
    for (Break& found : breaks) found.pvalue = std::max(found.pvalue, tested.pvalue);
    for (Break& found : result.candidates) found.pvalue = tested.pvalue;
    result.pvalue = tested.pvalue;
    result.statistic = tested.statistic;
    result.n_resamples = tested.n_resamples;

    const std::vector<double> cleaned =
        spread.breaks.empty() ? std::vector<double>() : analysis.search.cleaned(fit);
    for (Break change : spread.breaks) {
        // Nobody sees noise that is far smaller than the series' own movement.
        if (analysis.model.family[fit.best].is_smooth() ||
            std::max(change.before, change.after) < 0.5 * usual_move(cleaned, change.index, 50)) {
            ++result.n_slight;
            continue;
        }
        change.level =
            result.trend[change.index] + (result.steps.empty() ? 0 : result.steps[change.index]);
        if (is_stabilised) {
            const double rate = series.centre + change.level * series.scale;
            for (double* each : {&change.before, &change.after, &change.standard_error})
                *each *= counts_per_unit(analysis.series, rate) / series.scale;
        }
        if (change.pvalue <= analysis.options.alpha || analysis.options.n_resamples == 0)
            breaks.push_back(change);
    }
    const bool shows_spread = std::any_of(breaks.begin(), breaks.end(),
                                          [](const Break& b) { return b.kind == Kind::spread; });
    if ((shows_spread || spread.pvalue > analysis.options.alpha) && spread.pvalue < result.pvalue) {
        result.pvalue = spread.pvalue;
        result.n_resamples = spread.n_resamples;
    }
    if (shows_spread) result.statistic = std::max(result.statistic, spread.statistic);
    result.breaks = merge_events(std::move(breaks));
    if (!result.breaks.empty()) result.candidates = result.breaks;
    for (auto* each : {&result.breaks, &result.candidates}) {
        for (Break& found : *each) {
            to_callers_units(series, found);
            if (analysis.options.n_resamples == 0) found.pvalue = not_a_number;
        }
    }
    if (analysis.options.n_resamples == 0) result.pvalue = not_a_number;

    for (const Term& term : fit.terms) {
        if (!term.is_break()) result.outliers.push_back(term.at);
        result.n_slight += term.slight;
    }
    const Process& background = analysis.model.family[fit.best];
    result.background = background.words();
    result.has_trend = background.trend != Process::flat;
    result.wanders = background.drifts() || background.keeps_shocks();
    result.volatility_clusters = spread.clusters;
    result.logs = series.logs;
    result.counts = series.measure != Prepared::amounts;
    result.periods = analysis.waves.periods();
    for (const double period : series.closure_periods) {
        const auto place = std::lower_bound(result.periods.begin(), result.periods.end(), period);
        if (place == result.periods.end() || *place != period) result.periods.insert(place, period);
    }
    if (result.breaks.empty() && tested.candidate.n_breaks() > 0) {
        // The bounds are by judgement: about three and five times the usual level.
        const Process& beside = analysis.model.family[tested.candidate.best];
        const bool is_plain = !beside.drifts() && beside.trend == Process::flat;
        result.contested =
            (result.wanders && tested.pvalue <= 0.15) ||
            ((result.wanders || result.has_trend) && is_plain && tested.pvalue <= 0.25);
    }
    result.n_closed = series.n_closed;

    result.noise *= series.scale;
    for (double& each : result.trend) each = series.centre + each * series.scale;
    for (double& each : result.steps) each *= series.scale;
    for (double& each : result.season) each *= series.scale;
    // A closure is all season.
    for (size_t t = 0; series.n_closed > 0 && t < series.size(); ++t) {
        if (series.blank[t] != absent || std::isnan(values[t])) continue;
        result.season[t] = (series.logs ? std::log(values[t]) : values[t]) - result.trend[t] -
                           (result.steps.empty() ? 0 : result.steps[t]);
    }
    return result;
}

}  // namespace breaktest::detail
