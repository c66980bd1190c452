// What the kernel for sup-F in a long series is given.
#pragma once

#include "series/job.hpp"

namespace breaktest::detail {

/// Rows in a block: a multiple of the 64 signs in a word, and few enough for the fastest cache.
inline constexpr size_t stream_block = 256;
/// Replicates that share the work of factoring each block.
inline constexpr size_t stream_replicates = 128;

struct StreamedDesign {
    size_t n, d;
    const double* q;  // n x d, orthonormal columns, row by row
    size_t first, last;
    /// For each block, the packed products of q over the rows before it, and over those after it.
    const double *heads, *tails;
    /// Of the autoregression behind the long-run variance; at most 12.
    size_t order;
};

/// The path has an entry for each date from `first` to `last`, and NaN where one is skipped.
BREAKTEST_KERNEL(double streamed_observe(const StreamedDesign&, const double* y,
                                         const SeriesFindings&, Worker&))
/// The errors' scheme is taken to be random signs.
BREAKTEST_KERNEL(void streamed_resample(const StreamedDesign&, const SeriesErrors&, const Task&,
                                        Worker&))

}  // namespace breaktest::detail
