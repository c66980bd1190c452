// The likelihood of a set of breaks and outliers, averaged over a family of backgrounds.
#pragma once

#include <algorithm>
#include <array>

#include "aligned.hpp"
#include "detect/backgrounds.hpp"
#include "detect/season.hpp"
#include "detect/series.hpp"

namespace breaktest::detail {

struct Term {
    size_t at;
    Mark mark;
    /// From the last scan: what the score would lose without it; its size and that size's variance.
    double gain = 0, size = 0, variance = 0;
    /// A break that is allowed for, but not tested or reported.
    bool slight = false;
    double pvalue = 1;
    size_t low = 0, high = 0;

    bool is_break() const { return mark != outlier_mark; }
};

struct Fit {
    std::vector<Term> terms;  // in order of position
    std::vector<double> waves;
    /// For each background; a score is twice the log of its likelihood times its prior weight.
    std::vector<double> squares, scores, slopes;
    double score = 0;
    size_t best = 0;
    /// Whether the terms' gains and sizes, and the breaks' intervals, belong to these scores.
    bool is_weighed = false, is_dated = false;

    size_t count(Mark mark) const;
    size_t n_breaks() const { return terms.size() - count(outlier_mark); }
    template <class Condition>
    Fit without(Condition condition) const {
        Fit rest = *this;
        rest.terms.erase(std::remove_if(rest.terms.begin(), rest.terms.end(), condition),
                         rest.terms.end());
        return rest;
    }
};

/// For a level step, a slope change and an outlier: the gain in score at each position, which is
/// zero where none may stand.
using Gains = std::array<std::vector<float>, 3>;

/// Which kinds a scan looks for, as bits in the order of Gains.
enum Kinds : unsigned { level_kind = 1, slope_kind = 2, outlier_kind = 4 };

/// The fewest values on each side of a step, so that shorter runs are outliers; and of a bend.
inline constexpr size_t shortest_level = 3, shortest_slope = 5;

/// The Kinds that may be added at each position.
std::vector<std::uint8_t> allowed_kinds(const std::vector<Mark>& marks, unsigned kinds);

class Model {
  public:
    Model(const Prepared& prepared, const Waves& season, std::vector<Process> processes,
          Worker& runner);

    /// Call these after the series' variances, or the waves, have changed.
    void refresh();
    void refresh_season();
    void set_processes(std::vector<Process> processes);

    /// Fills in the fit's scores.
    void evaluate(Fit& fit);
    /// Estimates the waves by generalised least squares under the best background, and evaluates.
    void fit_season(Fit& fit);
    /// The gains of further terms, and of the fit's own. With a `reference`, that fit's weights and
    /// variances hold instead, so that gains far apart do not disturb each other.
    void scan(Fit& fit, unsigned kinds, Gains& gains, const Fit* reference = nullptr);

    /// Under the best background. Innovations are NaN at gaps and marks, and end after `most`
    /// observed values.
    std::vector<float> innovations(const Fit& fit, size_t most = detection::max_length);
    std::vector<double> smoothed_level(const Fit& fit);
    /// The series less the fit's season.
    const std::vector<double>& adjusted(const Fit& fit);
    std::vector<Mark> marks(const Fit& fit) const;
    Track track(const double* y, const Mark* marks) const;

    double freedom() const;
    double variance(const Fit& fit) const { return fit.squares[fit.best] / freedom(); }
    /// What a unit amplitude of one harmonic adds to the squares under a background.
    double information(const Waves::Harmonic& harmonic, size_t b) const;
    /// The score by maximum likelihood and less a price for the waves, to compare any two models.
    double plain_score(const Fit& fit) const;
    /// The score of a background whose residuals leave these squares.
    double score_of(size_t b, double squares) const;
    bool allows_bends(size_t b) const { return family[b].trend == Process::free || !has_trends_; }

    const Prepared& series;
    const Waves& waves;
    Family family;
    Worker& worker;

  private:
    const std::vector<FilterSums>& filter(const Fit& fit);
    void pass(size_t group, const Track& track, const ScanRequest& request);
    double band_power(const Waves::Harmonic& harmonic, size_t b) const;
    void weigh_terms(Fit& fit, const std::vector<double>& sizes,
                     const std::vector<double>& variances);

    std::vector<double> constants_, season_terms_, adjusted_, adjusted_for_;
    /// The last pass of the filter, which the search often asks for again.
    struct {
        std::vector<std::pair<size_t, Mark>> terms;
        std::vector<double> waves;
        std::vector<FilterSums> sums;
    } last_;
    bool has_trends_ = false;
    double total_weight_ = 0;
    AlignedBuffer space_;
    size_t space_size_ = 0;
};

}  // namespace breaktest::detail
