// What a series does when nothing breaks: Gaussian processes, each known up to its scale.
#pragma once

#include <string>
#include <vector>

#include "breaktest/detect.hpp"
#include "detect/job.hpp"

namespace breaktest::detail {

inline constexpr double pi = 3.14159265358979323846;
/// The gentlest smooth curve in the fixed family.
inline constexpr double gentlest_bend = 1e-5;

/// See job.hpp for the model. The ARMA part has shocks of variance `shock`, or is absent.
struct Process {
    enum Trend { flat, slight, free };

    double prior = 1;
    double noise = 0, walk = 0, bend = 0;
    Trend trend = flat;
    bool integrates = false;
    double shock = 0;
    std::vector<double> ar{0.0}, ma{1.0};  // of one length

    /// Twice the log of the prior weight, with that of a free slope.
    double prior_score(double first_step, double span) const;
    /// Times 2 pi, so that white noise has its variance.
    double spectrum(double frequency) const;
    /// The lag-one correlation of the differences: -0.5 for noise, and 0 for a random walk.
    double move_correlation() const;
    /// Whether most of a shock is still there a period later, so that a large one looks like a
    /// step.
    bool keeps_shocks() const { return move_correlation() > -0.21; }  // as in AR(0.6)
    bool is_smooth() const { return bend > 0 || move_correlation() > 0.45; }
    bool drifts() const { return walk > 0 || bend > 0 || integrates; }
    /// Whether it drifts, or returns so slowly that nobody could tell.
    bool roams() const { return drifts() || move_correlation() > -0.03; }
    bool is_independent() const { return !drifts() && shock == 0; }
    std::string words() const;
};

/// The fixed family. Independent noise comes first.
std::vector<Process> standard_processes();

/// Autoregressions and seasonal lags that these residuals call for. NaN is a gap.
std::vector<Process> fitted_processes(const std::vector<double>& residuals, double season);

/// Roughly the `bend` of a curve through the values, from the means of at least so many blocks.
/// Noise and steps can only overstate it. NaN is a gap.
double bend_of(const std::vector<double>& values, double span, size_t least_blocks);

/// Smooth curves, of `most_bend` and gentler, under the stationary part of `around`.
std::vector<Process> curves_under(const Process& around, double most_bend);

/// The process, and others whose parameters differ from it by `factor`.
std::vector<Process> neighbours(const Process& process, double factor);

std::vector<Process> permitted(std::vector<Process> processes, detection::Background background);

/// Processes in groups of eight, as the kernels take them.
class Family {
  public:
    Family(std::vector<Process> processes, double span);

    size_t size() const { return processes_.size(); }
    size_t n_groups() const { return groups_.size(); }
    const Process& operator[](size_t b) const { return processes_[b]; }
    const std::vector<Process>& processes() const { return processes_; }
    BackgroundGroup group(size_t g) const;
    /// A group of any of the members, whose numbers are kept in `storage`.
    BackgroundGroup gather(const size_t* members, std::vector<double>& storage,
                           size_t least_order = 1) const;

  private:
    std::vector<Process> processes_;
    double span_;
    std::vector<std::vector<double>> steady_, storage_;
    std::vector<BackgroundGroup> groups_;
};

}  // namespace breaktest::detail
