// What every resampling loop takes, and how its replicates become a p-value.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "breaktest/views.hpp"

namespace breaktest {

/// The most replicates that one call computes.
inline constexpr std::size_t max_resamples = 100'000'000;

/// Stands in for an infinite statistic, such as a ratio whose denominator is exactly zero.
inline constexpr double unbounded = 1e30;

/// How a long computation runs. Nothing here changes its result.
struct Execution {
    /// Threads. Zero uses the CPUs this process may use, if the job is large enough to gain.
    unsigned workers = 0;
    /// Called on the calling thread about 20 times a second with the share of the work done.
    /// Return false to cancel: the call then throws Cancelled. An exception passes through.
    std::function<bool(double)> progress;
};

/// Which replicates to compute. Replicate b depends on (seed, b) alone.
struct Resampling : Execution {
    std::size_t n_resamples = 9999;
    std::uint64_t seed = 0;
    /// Number of the first replicate, to continue an earlier run.
    std::size_t first = 0;
    /// Optional: a row of draws per replicate, used in place of the generator.
    /// Each scheme says what a row holds.
    MatrixView draws;
};

struct Cancelled : std::runtime_error {
    Cancelled() : std::runtime_error("the computation was cancelled") {}
};

/// A statistic on the observed data.
struct Observed {
    double statistic = 0;
    /// The dates searched, each as the number of observations before it, and the value at each.
    std::vector<std::size_t> dates;
    std::vector<double> path;
    /// The best-fitting dates.
    std::vector<std::size_t> candidates;
};

struct Decision {
    double pvalue = 1;
    /// The test rejects when the statistic is above this. Infinite with too few replicates.
    double critical_value = 0;
    bool reject = false;
};

/// Replicates from this value up count as at least as extreme as `statistic`.
double tie_threshold(double statistic);

/// The p-value (1 + replicates at least as extreme) / (1 + replicates), and its verdict.
Decision decide(double statistic, VectorView replicates, double alpha = 0.05);

/// The instruction set in use: "baseline", "avx2" or "avx512". BREAKTEST_ISA overrides the choice.
std::string active_isa();

/// The instruction sets that this build and this CPU both have, slowest first.
std::vector<std::string> available_isas();

/// The number of CPUs this process may use.
unsigned available_cpus();

}  // namespace breaktest
