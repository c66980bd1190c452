// A panel is searched through a few series: its mean, its contrasts, and its few strongest units.
// Each has a background of its own, so no dependence between the units needs a model.
#include "breaktest/detect_panel.hpp"

#include "checks.hpp"
#include "detect/among.hpp"
#include "detect_panel/contrasts.hpp"
#include "detect_panel/short_series.hpp"
#include "detect_panel/sparse.hpp"
#include "driver.hpp"

namespace breaktest {

using namespace detail;

namespace {

using detection::PanelBreak;
using detection::Source;

/// From here on a series can show its own noise, and has the full search of detect().
constexpr size_t long_panel_periods = 24;
/// Up to this many units are channels, and each is searched.
constexpr size_t most_channels = 8;
constexpr int most_sparse_rounds = 6;

/// The parts of the level. Contrasts and few units are searched only if they stand out, so the
/// parts may add to more than one. studies/detect_panels.py measures the level that results.
struct Shares {
    double mean, contrasts, few;
};
constexpr Shares short_shares{0.55, 0.4, 0}, long_shares{0.7, 0.5, 0.3},
    channel_shares{0.6, 0.2, 0.5};

/// Units that have passed their own test need less evidence that their shift is a step.
constexpr double share_for_shape = 2.2;

class PanelSearch {
  public:
    PanelSearch(MatrixView panel, const detection::Options& options, Worker& worker)
        : options_(options),
          units_(standardise_units(panel, options, worker)),
          mean_(units_.mean()),
          contrasts_(find_contrasts(units_, mean_, worker)) {}

    detection::PanelResult run() {
        const double root = std::sqrt(as_real(units_.n_units));
        Path common = mean_;
        for (double& each : common) each *= root;
        const detection::Result mean = search(common, Source::mean, shares().mean, 1);
        record(mean, Source::mean);
        for (const Path& path : contrasts_.paths) {
            const double share = shares().contrasts / as_real(contrasts_.paths.size());
            if (!options_.level) break;
            record(
                search(is_short() ? path : without_mean(path, mean_), Source::contrast, share, 1),
                Source::contrast);
        }
        if (!is_short() && units_.n_units <= most_channels) search_channels();
        if (!is_short() && units_.n_units > most_channels && options_.level) search_few();
        return finish(mean);
    }

  private:
    bool is_short() const { return units_.n_periods < long_panel_periods; }

    const Shares& shares() const {
        return is_short()                        ? short_shares
               : units_.n_units <= most_channels ? channel_shares
                                                 : long_shares;
    }

    /// `share` is the series' part of the level, and `tries` the number it was picked from.
    detection::Result search(Path path, Source source, double share, double tries) {
        detection::Options local = options_;
        local.alpha *= share;
        local.seed += 0x9e3779b97f4a7c15 * ++n_searches_;
        local.transform = detection::Transform::none;
        local.spread = false;
        local.slope &= source == Source::mean || units_.n_units <= most_channels;
        if (units_.season > 0 && local.periods.empty())
            local.periods.push_back(as_real(units_.season));
        detection::Result found;
        if (is_short()) {
            found = detect_short(as_short(std::move(path), source), local);
        } else if (const auto [low, high] = std::minmax_element(path.begin(), path.end());
                   *high - *low > 1e-9) {
            found = detect_among(path, local, tries);
        }
        found.pvalue = std::min(found.pvalue / share, 1.0);
        for (auto* list : {&found.breaks, &found.candidates}) {
            for (detection::Break& each : *list) each.pvalue = std::min(each.pvalue / share, 1.0);
        }
        return found;
    }

    ShortSeries as_short(Path path, Source source) const {
        for (double& each : path) each /= std::sqrt(contrasts_.noise);
        ShortSeries series{std::move(path), contrasts_.freedom, units_.times, {}};
        for (size_t phase = 1; phase < units_.season; ++phase) {
            Path& dummy = series.regressors.emplace_back(units_.n_periods);
            for (size_t t = 0; t < dummy.size(); ++t)
                dummy[t] = units_.phase(t, units_.season) == phase;
        }
        // Units follow a common movement unequally, but only if there is one.
        const double variation = dot(mean_.data(), mean_.data(), mean_.size());
        if (source != Source::mean &&
            variation * as_real(units_.n_units) > 3 * contrasts_.noise * as_real(mean_.size()))
            series.regressors.push_back(mean_);
        return series;
    }

    Path own_path(size_t i) const {
        Path path(units_.row(i), units_.row(i) + units_.n_periods);
        return units_.n_units > most_channels ? without_mean(std::move(path), mean_) : path;
    }

    bool search_unit(size_t i, size_t tries) {
        Path path = own_path(i);
        for (size_t t = 0; t < path.size(); ++t)
            path[t] = units_.gaps(i)[t] ? not_a_number : path[t];
        if (real_count(path) < as_real(2 * detection::min_length)) return false;
        return record(search(path, Source::few, shares().few, as_real(tries)), Source::few);
    }

    void search_channels() {
        for (size_t i = 0; i < units_.n_units; ++i) search_unit(i, units_.n_units);
    }

    /// The units must stand out from the rest, and what they do must be a step.
    void search_few() {
        std::vector<bool> is_used(units_.n_units);
        Resampler resampler(options_);
        for (int round = 0; round < most_sparse_rounds; ++round) {
            const Sparse sparse = find_sparse(units_, mean_, is_used, shares().few, resampler);
            if (sparse.pvalue > options_.alpha) break;
            Path path(units_.n_periods);
            for (size_t i = 0; i < units_.n_units; ++i) {
                if (sparse.weights[i] == 0) continue;
                is_used[i] = true;
                for (size_t t = 0; t < path.size(); ++t)
                    path[t] += sparse.weights[i] * units_.row(i)[t];
            }
            if (!record(search(without_mean(path, mean_), Source::few, share_for_shape, 1),
                        Source::few, sparse.pvalue))
                break;
        }
        std::fill(is_used.begin(), is_used.end(), false);
        for (int round = 0; round < most_sparse_rounds; ++round) {
            const auto [i, is_alone] = sharpest_unit(units_, mean_, is_used);
            if (i == units_.n_units || !search_unit(i, is_alone ? 1 : units_.n_units)) break;
            is_used[i] = true;
        }
    }

    /// A date that an earlier series has shown is not added again.
    bool record(const detection::Result& found, Source source, double least_pvalue = 0) {
        const auto of_panel = [&](const detection::Break& each) {
            return PanelBreak{each.index,
                              each.low,
                              each.high,
                              each.kind,
                              source,
                              each.gain,
                              std::max(each.pvalue, least_pvalue)};
        };
        const double pvalue = std::max(found.pvalue, least_pvalue);
        if (pvalue < result_.pvalue || source == Source::mean) {
            result_.pvalue = pvalue;
            result_.statistic = found.statistic;
            result_.n_resamples = found.n_resamples;
            result_.candidates.clear();
            for (const detection::Break& each : found.candidates)
                result_.candidates.push_back(of_panel(each));
            // The bounds are by judgement, as for one series.
            const bool may_be_drift = source != Source::few && found.wanders;
            result_.contested = pvalue <= (found.contested ? 0.25 : may_be_drift ? 0.15 : 0);
        }
        const size_t earlier = result_.breaks.size();
        for (const detection::Break& each : found.breaks) {
            const auto is_same = [&](const PanelBreak& other) {
                const size_t slack = is_short() ? 0 : 2;
                return (each.index + slack >= other.low && each.index <= other.high + slack) ||
                       (other.index >= each.low && other.index <= each.high);
            };
            const auto end = result_.breaks.begin() + static_cast<std::ptrdiff_t>(earlier);
            const auto same = std::find_if(result_.breaks.begin(), end, is_same);
            if (same == end) {
                result_.breaks.push_back(of_panel(each));
            } else if (each.gain > 2 * same->gain) {
                const double least = std::min(same->pvalue, of_panel(each).pvalue);
                *same = of_panel(each);
                same->pvalue = least;
            }
        }
        return !found.breaks.empty();
    }

    detection::PanelResult finish(const detection::Result& mean) {
        std::sort(result_.breaks.begin(), result_.breaks.end(),
                  [](const PanelBreak& a, const PanelBreak& b) { return a.index < b.index; });
        if (!result_.breaks.empty()) result_.candidates = result_.breaks;
        result_.contested &= result_.breaks.empty() && !result_.candidates.empty();
        if (options_.n_resamples == 0) {
            result_.pvalue = not_a_number;
            for (auto* list : {&result_.breaks, &result_.candidates}) {
                for (PanelBreak& each : *list) each.pvalue = not_a_number;
            }
        }
        result_.outliers = std::move(units_.outliers);
        result_.odd_periods = mean.outliers;
        result_.background = mean.background.empty() ? "independent noise" : mean.background;
        result_.has_trend = mean.has_trend;
        result_.wanders = mean.wanders;
        result_.n_contrasts = contrasts_.paths.size();
        result_.logs = units_.logs;
        result_.periods = mean.periods;
        const double season = as_real(units_.season);
        if (season > 0 && std::count(mean.periods.begin(), mean.periods.end(), season) == 0)
            result_.periods.push_back(season);
        std::sort(result_.periods.begin(), result_.periods.end());
        result_.scales = std::move(units_.scales);
        return std::move(result_);
    }

    const detection::Options& options_;
    Standardised units_;
    Path mean_;
    Contrasts contrasts_;
    detection::PanelResult result_;
    std::uint64_t n_searches_ = 0;
};

}  // namespace

detection::PanelResult detect_panel(MatrixView panel, const detection::Options& options) {
    require(panel.rows >= 2, "a panel needs at least 2 units");
    require(panel.columns >= detection::min_periods, "a panel needs at least 4 periods");
    require_finite(panel, "the panel", true);
    check_options(options, panel.columns);
    require(options.level || options.slope,
            "in a panel, only changes of level and slope are found");
    detection::PanelResult result;
    run_once([&](Worker& worker) { result = PanelSearch(panel, options, worker).run(); }, options);
    return result;
}

}  // namespace breaktest
