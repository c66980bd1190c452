#include "detect/describe.hpp"

#include <utility>

#include "detect/events.hpp"
#include "detect/search/outliers.hpp"
#include "detect/search/posterior.hpp"

namespace breaktest::detail::engine {
namespace {

using detection::Break;
using detection::Kind;
using detection::Result;
using detection::Shape;

/// Turns the changes of the likeliest fits into breaks, in the units of Observation::y.
class Teller {
  public:
    Teller(Analysis& analysis, const NullLaw& law, double log_factor)
        : analysis_(analysis), series_(analysis.series), law_(law), log_factor_(log_factor) {}

    /// Sets the result's trend and steps from the fit, and returns its breaks.
    std::vector<Break> of_mean(Fit& fit, Result& result) const {
        Model& model = analysis_.model;
        if (!fit.changes.empty()) model.evaluate(fit);
        std::vector<std::pair<double, double>> intervals;
        intervals.reserve(fit.changes.size());
        for (size_t j = 0; j < fit.changes.size(); ++j)
            intervals.push_back(size_interval(model, fit, j, analysis_.options.alpha));
        result.trend = model.smoothed_level(fit);
        const auto moves_level = [](const Change& each) { return each.type->kind == Kind::level; };
        result.steps.assign(
            std::any_of(fit.changes.begin(), fit.changes.end(), moves_level) ? series_.size() : 0,
            0.0);
        add_changes(fit.changes, series_, 1, true, result.steps);
        for (size_t t = 0; t < result.steps.size(); ++t) result.trend[t] -= result.steps[t];
        std::vector<Break> breaks;
        const OutlierLaw outliers = law_of_outliers(fit, series_);
        size_t last_turn = 0;
        for (size_t j = 0; j < fit.changes.size(); ++j) {
            const Change& change = fit.changes[j];
            Break found = dated(change, fit, outliers);
            const size_t t = change.date() - 1;
            double size = change.amount * change.reach(series_), sign = 1;
            found.before = found.level = level_at(result, t);
            if (found.kind == Kind::slope) {
                found.before = (result.trend[t] - result.trend[last_turn]) /
                               (series_.time(t) - series_.time(last_turn));
                last_turn = t;
                size = (sign = change.type->closes() ? -1 : 1) * change.amount;
            }
            found.after = found.before + size;
            found.standard_error =
                std::sqrt(change.variance * fit.variance) * std::abs(size / change.amount);
            found.size_low = std::min(sign * intervals[j].first, sign * intervals[j].second);
            found.size_high = std::max(sign * intervals[j].first, sign * intervals[j].second);
            weigh(found, fit, j);
            breaks.push_back(found);
            if (found.shape == Shape::episode) breaks.push_back(end_of(found, change, result));
        }
        return breaks;
    }

    std::vector<Break> of_finding(const Finding& finding, const Result& result) const {
        std::vector<Break> breaks = finding.breaks;
        const double z =
            normal_quantile(1 - analysis_.options.alpha / 2) * tuning::date_doubt[level_state];
        for (Break& each : breaks) {
            each.span_start = each.span_stop = each.index;
            each.level = level_at(result, each.index);
            each.size_low = each.after - each.before - z * each.standard_error;
            each.size_high = each.after - each.before + z * each.standard_error;
            const double own = std::min(each.chance, finding.log_odds);
            set_evidence(each, as_log_factor(own, analysis_.options),
                         as_log_factor(own, analysis_.options));
            const double radius =
                std::max(tuning::near_periods, tuning::near_share * as_real(series_.size()));
            each.chance *= std::min(4 * radius / as_real(each.high - each.low + 1), 1.0);
        }
        return breaks;
    }

  private:
    static double level_at(const Result& result, size_t t) {
        return result.trend[t] + (result.steps.empty() ? 0 : result.steps[t]);
    }

    Break dated(const Change& change, const Fit& fit, const OutlierLaw& outliers) const {
        Break found;
        found.kind = change.type->kind;
        found.shape = change.type->shape;
        const auto around = [](Dates dates, size_t at) {
            return Dates{dates.high > 0 ? std::min(dates.low, at) : at, std::max(dates.high, at)};
        };
        const Dates starts = around(change.starts, change.start),
                    stops = around(change.stops, change.stop);
        Dates dates = change.type->extent == ChangeType::until_then ? stops : starts;
        found.index = found.span_start = found.span_stop = change.date();
        if (found.shape == Shape::episode) found.span_stop = change.stop;
        if (found.shape == Shape::ramp) {
            found.gradual = true;
            found.span_stop = change.stop - 1;
            found.index = (change.start + change.stop) / 2;
            dates = {(starts.low + stops.low) / 2, (starts.high + stops.high) / 2};
        }
        // The corner of a turn lies on both lines.
        dates.low -= found.kind == Kind::slope;
        // An outlier just before a date may belong to either regime.
        const auto is_outlier = [&](size_t t) {
            return std::binary_search(
                fit.outliers.begin(), fit.outliers.end(), Outlier{t},
                [](const Outlier& a, const Outlier& b) { return a.at < b.at; });
        };
        while (dates.low > 1 && is_outlier(dates.low - 1)) --dates.low;
        const double jump = change.amount / std::sqrt(fit.variance * change.local_scale(series_));
        const auto is_mimicked = [&](double size) {
            return change.type == &types::step &&
                   outliers.log_density(size, false) + std::log(2 * pi) / 2 >
                       tuning::mimic_chance &&
                   std::abs(size) > tuning::least_outlier;
        };
        found.low = std::max<size_t>(dates.low - is_mimicked(-jump), 1);
        found.high = std::min(dates.high + is_mimicked(jump), series_.size() - 1);
        return found;
    }

    static Break end_of(Break found, const Change& episode, const Result& result) {
        found.index = episode.stop;
        found.low =
            episode.stops.high > 0 ? std::min(episode.stops.low, episode.stop) : episode.stop;
        found.high = std::max(episode.stops.high, episode.stop);
        found.before = found.level = level_at(result, episode.stop - 1);
        found.after = found.before - episode.amount;
        found.size_low = -std::exchange(found.size_high, -found.size_low);
        return found;
    }

    /// One of several changes is tested between its neighbours, given the others.
    void weigh(Break& found, const Fit& fit, size_t j) const {
        const Change& change = fit.changes[j];
        const size_t k = fit.changes.size();
        found.gain = 2 * (change.log_gain -
                          log_occam(change.type->prior.size,
                                    1 / (change.variance * squared(change.reach(series_))),
                                    squared(change.amount) / (change.variance * fit.variance)));
        double own = as_log_factor(analysis_.log_odds(), analysis_.options), local = own;
        if (k > 1) {
            const size_t start = j > 0 ? fit.changes[j - 1].date() : 0;
            const size_t stop = j + 1 < k ? fit.changes[j + 1].date() : series_.size();
            local = change.log_gain + change.log_multiplicity + log_date_prior(change, series_) +
                    std::log(as_real(series_.size()) / as_real(stop - start + 1));
            // The chance of one more has odds of about 1, and not those of the first.
            own = std::min(own, local + std::log((1 - tuning::broken) / tuning::broken / 2));
        }
        set_evidence(found, local, own);
        found.chance *= change.nearby;
    }

    void set_evidence(Break& found, double tested, double believed) const {
        const bool is_tested = analysis_.options.n_resamples > 0;
        found.pvalue = is_tested ? law_.pvalue(std::min(tested, log_factor_)) : not_a_number;
        found.chance = chance_of_break(believed);
    }

    Analysis& analysis_;
    const Observation& series_;
    const NullLaw& law_;
    double log_factor_;
};

/// Each regime's slope is that of a line through it alone, under the fit's own noise.
std::vector<detection::Segment> segments_of(Model& model, const Fit& fit, const Result& result,
                                            double alpha) {
    const Observation& series = model.series;
    const std::vector<double>& deseasoned = model.deseasoned(fit);
    std::vector<double> values = deseasoned;
    for (size_t t = 0; t < result.steps.size(); ++t) values[t] -= result.steps[t];
    const std::vector<Status> status = model.status(fit);
    Background line = model.family[fit.best];
    const bool curves = std::exchange(line.slope_variance, 0) > 0;
    line.trends = true;
    const double width = student_quantile(1 - alpha / 2, std::max(model.df(fit), 2.0));
    std::vector<detection::Segment> segments;
    for (size_t j = 0, start = 0; j <= result.breaks.size(); ++j) {
        const size_t stop = j < result.breaks.size() ? result.breaks[j].index : series.size();
        const auto level_at = [&](size_t t) {
            return result.trend[t] + (result.steps.empty() ? 0 : result.steps[t]);
        };
        double total = series.logs, count = 0;
        for (size_t t = start; t < stop; ++t) {
            if (status[t] >= Status::outlier) continue;
            const double gap = (deseasoned[t] - level_at(start)) * series.unit;
            total += ((series.logs ? std::exp(gap) : gap) - total) / ++count;
        }
        const double level =
            series.centre + level_at(start) * series.unit + (series.logs ? std::log(total) : total);
        Estimate slope{0, not_a_number};
        if (count >= 2) {
            const double path = (result.trend[stop - 1] - result.trend[start]) /
                                (series.time(stop - 1) - series.time(start));
            slope = model.line_through(values, status, start, stop, line, path);
            if (curves) slope.value = path;
        }
        const double reach = width * std::sqrt(slope.variance * fit.variance) * series.unit,
                     value = slope.value * series.unit;
        segments.push_back(
            {std::exchange(start, stop), stop, level, value, value - reach, value + reach});
    }
    return segments;
}

void to_callers_units(const Observation& series, Break& found) {
    for (double* each :
         {&found.before, &found.after, &found.level, &found.standard_error, &found.size_low,
          &found.size_high, &found.level_change, &found.slope_change, &found.spread_change})
        *each *= series.unit;
    found.level += series.centre;
    if (found.kind == Kind::level) found.before += series.centre, found.after += series.centre;
    if (!found.also_spread) found.spread_change = 0;
}

/// Where a break is in doubt, so is the fit, and both have a say.
std::string likeliest_background(const Analysis& analysis, const Fit& fit, double chance_of_break) {
    const Family& family = analysis.model.family;
    if (&fit == &analysis.with || chance_of_break < tuning::unclear)
        return family[fit.best].words();
    const auto chance = [&](size_t b) {
        return chance_of_break * analysis.with.chance_of(b) +
               (1 - chance_of_break) * fit.chance_of(b);
    };
    return family[chance(analysis.with.best) > chance(fit.best) ? analysis.with.best : fit.best]
        .words();
}

void describe_parts(const Analysis& analysis, const Fit& fit, VectorView values, Result& result) {
    const Observation& series = analysis.series;
    const Background& background = analysis.model.family[fit.best];
    const double of_mean = chance_of_break(as_log_factor(analysis.log_odds(), analysis.options));
    result.background = likeliest_background(analysis, fit, of_mean);
    result.has_trend = background.trends;
    result.wanders = background.drifts() || background.keeps_shocks();
    result.volatility_clusters = analysis.has_clusters;
    result.logs = series.logs;
    result.counts = series.law != Observation::amounts && series.origin == 0 && series.quantum == 1;
    result.periods = analysis.design.periods();
    for (const double period : series.closure_periods) {
        const auto place = std::lower_bound(result.periods.begin(), result.periods.end(), period);
        if (place == result.periods.end() || *place != period) result.periods.insert(place, period);
    }
    result.n_closed = series.n_closed;
    result.n_recurring = series.n_recurring;
    result.noise = std::sqrt(fit.variance) * series.unit;
    result.outliers = series.nonpositive;
    for (const Outlier& each : fit.outliers) result.outliers.push_back(each.at);
    std::sort(result.outliers.begin(), result.outliers.end());

    const bool passes_over = series.n_closed + series.n_recurring > 0;
    if (!fit.coefficients.empty() || passes_over) result.season.assign(series.size(), 0.0);
    analysis.design.add(fit.coefficients, series.unit, result.season);
    for (double& each : result.trend) each = series.centre + each * series.unit;
    for (double& each : result.steps) each *= series.unit;
    for (size_t t = 0; passes_over && t < series.size(); ++t) {
        if (series.status[t] != Status::absent || !(values[t] > (series.logs ? 0 : -endless)))
            continue;
        result.season[t] = (series.logs ? std::log(values[t]) : values[t]) - result.trend[t] -
                           (result.steps.empty() ? 0 : result.steps[t]);
    }
}

}  // namespace

void decide(Result& result) {
    using detection::Verdict;
    const bool is_significant = !result.breaks.empty();
    result.contested =
        !is_significant && !result.candidates.empty() && result.chances.broken >= tuning::unclear;
    result.verdict = is_significant                                     ? Verdict::broken
                     : result.contested || result.n_ending_outliers > 0 ? Verdict::unclear
                                                                        : Verdict::none;
}

Result describe(Analysis& analysis, VectorView values, double tries) {
    const detection::Options& options = analysis.options;
    const double log_factor = log_bayes_factor(analysis);
    const NullLaw law(log_factor, options, tries, analysis.model.worker);
    Result result;
    result.statistic = 2 * log_factor;
    result.chances = chances_of(analysis, log_factor);
    result.n_resamples = law.size();
    result.pvalue = options.n_resamples > 0 ? law.pvalue(log_factor) : not_a_number;
    const auto stands = [&](double factor) {
        return options.n_resamples > 0 ? law.pvalue(factor) <= options.alpha
                                       : factor > std::log(tuning::critical_factor);
    };
    // The strongest of the three kinds speaks for the series. The others must stand on their own.
    const double odds[] = {analysis.log_odds(), analysis.of_season.log_odds,
                           analysis.of_spread.log_odds};
    const double top = *std::max_element(odds, odds + 3);
    const bool is_broken = top > -endless && stands(log_factor);
    const auto is_told = [&](size_t kind) {
        return odds[kind] > -endless &&
               (odds[kind] == top || (is_broken && odds[kind] > std::log(tuning::critical_factor) &&
                                      stands(as_log_factor(odds[kind], options))));
    };
    const Teller teller(analysis, law, log_factor);
    Fit& fit = is_broken && is_told(0) ? analysis.with : analysis.without;
    std::vector<Break> told;
    if (is_told(0)) {
        const auto is_dated = [](const Change& each) { return each.starts.high > 0; };
        if (!std::all_of(analysis.with.changes.begin(), analysis.with.changes.end(), is_dated))
            analysis.search.date(analysis.with);
        told = teller.of_mean(analysis.with, result);
    }
    if (&fit == &analysis.without) teller.of_mean(fit, result);
    for (const size_t kind : {1U, 2U}) {
        if (!is_told(kind)) continue;
        for (const Break& each :
             teller.of_finding(kind == 1 ? analysis.of_season : analysis.of_spread, result))
            told.push_back(each);
    }
    result.candidates = merge_events(std::move(told));
    const size_t n_minor =
        mark_minor(result.candidates, analysis.series.size(), squares_about_mean(result.trend));
    for (Break& each : result.candidates) to_callers_units(analysis.series, each);
    if (is_broken) result.breaks = result.candidates, result.n_slight = n_minor;
    result.segments = segments_of(analysis.model, fit, result, options.alpha);
    result.detectable = detectable_step(analysis.model, fit, options) * analysis.series.unit;
    describe_parts(analysis, fit, values, result);
    return result;
}

}  // namespace breaktest::detail::engine
