// Breaks that the units of a panel share, once growth, seasons, cycles and outliers are allowed
// for.
#pragma once

#include "breaktest/detect.hpp"

namespace breaktest {
namespace detection {

/// The fewest periods that detect_panel() takes, and the fewest values in each unit.
inline constexpr std::size_t min_periods = 4;
inline constexpr std::size_t min_unit_length = 3;

/// The series in which a date showed.
enum class Source {
    mean,      ///< the mean of the units
    contrast,  ///< some units against others
    few,       ///< one unit, or a few
};

struct PanelBreak {
    /// The number of periods before the break, and the ends of its 95% interval.
    std::size_t index = 0, low = 0, high = 0;
    Kind kind = Kind::level;
    Source source = Source::mean;
    /// Twice the gain in log likelihood, in that series.
    double gain = 0;
    double pvalue = 1;
};

struct PanelResult {
    /// For any break at all. NaN if Options::n_resamples is zero.
    double pvalue = 1;
    double statistic = 0;
    std::size_t n_resamples = 0;
    std::vector<PanelBreak> breaks;
    /// The breaks, or else the best date that was not significant, if there is one.
    std::vector<PanelBreak> candidates;
    /// Cells that were set aside, each as unit * periods + period.
    std::vector<std::size_t> outliers;
    /// Periods in which all the units are out of line together.
    std::vector<std::size_t> odd_periods;

    /// What the mean of the units does between breaks, in words.
    std::string background;
    bool has_trend = false;
    bool wanders = false;
    /// Whether no break stands only because a trend or a cycle fits about as well.
    bool contested = false;
    /// Movements beside the mean that units share, or that are slow in each, such as own trends.
    std::size_t n_contrasts = 0;
    bool logs = false;
    /// The periods of the seasons that were removed.
    std::vector<double> periods;
    /// Each unit's usual noise, of its logarithms if `logs`. The mean weighs a unit by its inverse.
    std::vector<double> scales;
};

}  // namespace detection

/// Finds changes of level and slope in a panel with a row per unit. NaN is a gap. No unit may be
/// constant. Options::times are those of the columns. Time and memory are linear in the cells.
detection::PanelResult detect_panel(MatrixView panel, const detection::Options& options = {});

}  // namespace breaktest
