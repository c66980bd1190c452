#include "detect/test/resampler.hpp"
#include "detect_panel/short_model.hpp"

namespace breaktest::detail {
namespace {

using detection::Break;

/// Beside a step, a bend and an outlier pay this much more, as the less usual explanations.
constexpr double bend_price = 4, odd_price = 1;

std::vector<ShortTerm> short_terms(const Path& times, const detection::Options& options,
                                   bool outliers) {
    const size_t n = times.size();
    std::vector<ShortTerm> terms;
    const auto add = [&](size_t at, TermKind mark, double price) {
        Path shape(n);
        for (size_t t = at; t < (mark == outlier_mark ? at + 1 : n); ++t)
            shape[t] = mark == slope_mark ? times[t] - times[at - 1] : 1;
        terms.push_back({at, mark, std::move(shape), price});
    };
    for (size_t at = 0; at < n; ++at) {
        if (options.level && at >= 2 && at + 2 <= n) add(at, level_mark, 0);
        if (options.slope && at >= 3 && at + 2 <= n) add(at, slope_mark, bend_price);
        if (outliers) add(at, outlier_mark, odd_price);
    }
    return terms;
}

/// Drops the regressors that the earlier ones span.
std::vector<Path> independent(std::vector<Path> regressors) {
    std::vector<Path> kept;
    for (Path& each : regressors) {
        const size_t n = each.size();
        const double whole = dot(each.data(), each.data(), n);
        for (const Path& earlier : kept) {
            const double share = dot(each.data(), earlier.data(), n);
            for (size_t t = 0; t < n; ++t) each[t] -= share * earlier[t];
        }
        const double left = dot(each.data(), each.data(), n);
        if (left <= 1e-10 * whole) continue;
        for (double& value : each) value /= std::sqrt(left);
        kept.push_back(std::move(each));
    }
    return kept;
}

/// Each term needs three values beyond the regressors.
size_t most_terms(const ShortSeries& series) {
    const size_t n = series.values.size();
    return std::clamp<size_t>((n - std::min(n, series.regressors.size())) / 3, 1, 4);
}

const ShortFit& best_with_terms(const std::vector<ShortFit>& fits) {
    return *std::max_element(
        fits.begin() + 1, fits.end(),
        [](const ShortFit& a, const ShortFit& b) { return a.score < b.score; });
}

/// Periods that are out of line get regressors of their own.
std::vector<size_t> set_aside(ShortSeries& series, const detection::Options& options) {
    const ShortModel model(series, short_terms(series.times, options, true), options);
    const std::vector<ShortFit> fits = model.fits(series.values, most_terms(series));
    const ShortFit& best = best_with_terms(fits);
    std::vector<size_t> outliers;
    for (const size_t j : best.terms) {
        if (model.terms[j].mark != outlier_mark || best.score - fits[0].score < model.term_price)
            continue;
        outliers.push_back(model.terms[j].at);
        series.regressors.push_back(model.terms[j].shape);
    }
    series.regressors = independent(std::move(series.regressors));
    std::sort(outliers.begin(), outliers.end());
    return outliers;
}

Break date_term(const ShortModel& model, const Path& values, const ShortFit& fit, size_t rank) {
    std::vector<size_t> others = fit.terms;
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(rank));
    const Path gains = model.gains(values, fit.background, others);
    const ShortTerm& term = model.terms[fit.terms[rank]];
    Break found;
    found.kind = term.mark == slope_mark ? detection::Kind::slope : detection::Kind::level;
    found.index = found.low = found.high = term.at;
    found.gain = gains[fit.terms[rank]];
    for (size_t j = 0; j < gains.size(); ++j) {
        if (model.terms[j].mark != term.mark ||
            gains[j] < found.gain - 2 * engine::tuning::interval_drop[level_state])
            continue;
        found.low = std::min(found.low, model.terms[j].at);
        found.high = std::max(found.high, model.terms[j].at);
    }
    return found;
}

}  // namespace

detection::Result detect_short(ShortSeries series, const detection::Options& options) {
    const Path& values = series.values;
    detection::Result result;
    series.regressors.insert(series.regressors.begin(), Path(values.size(), 1.0));
    series.regressors = independent(std::move(series.regressors));
    result.outliers = set_aside(series, options);
    const ShortModel model(series, short_terms(series.times, options, false), options);
    const size_t most = model.terms.empty() ? 0 : most_terms(series);
    const std::vector<ShortFit> fits = model.fits(values, most);
    const ShortFit& best = most > 0 ? best_with_terms(fits) : fits[0];
    result.statistic = best.score - fits[0].score;

    Resampler resampler(options);
    NullSample sample;
    bool stands = result.statistic > model.term_price;
    if (!resampler.is_off() && most > 0) {
        const Path weights = cumulative_weights(model.scores(values));
        const Question question{result.statistic, 1, 1};
        const auto replicate = [&](const Task& task, Worker&) {
            for (size_t b = 0; b < task.count; ++b) {
                Stream stream(task, b);
                const auto drawn =
                    model.fits(model.draw(draw_weighted(weights, task, b, 0), stream), most);
                task.out[b] = best_with_terms(drawn).score - drawn[0].score;
            }
        };
        sample = resampler.run(question, 200 * as_real(values.size() * values.size()), replicate);
        result.pvalue = sample.pvalue(question);
        result.n_resamples = sample.size();
        stands = result.pvalue <= options.alpha;
    }
    for (size_t rank = 0; rank < best.terms.size(); ++rank) {
        Break found = date_term(model, values, best, rank);
        // A term that later ones have made needless.
        if (best.terms.size() > 1 && found.gain < model.term_price) continue;
        found.pvalue = result.pvalue;
        result.candidates.push_back(found);
    }
    if (stands) result.breaks = result.candidates;
    const Background& background = model.process((stands ? best : fits[0]).background);
    result.background = background.words();
    result.has_trend = background.trends;
    result.wanders = !background.is_independent();
    result.contested = !stands && result.pvalue <= 0.15 && (result.wanders || result.has_trend);
    return result;
}

}  // namespace breaktest::detail
