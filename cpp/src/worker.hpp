// All that a kernel sees of the driver.
//
// Kernels are compiled once per instruction set. An inline function or template shared with
// baseline code could be linked in its AVX-512 form and crash an older CPU, so whatever a kernel
// includes has plain data and out-of-line functions only.
#pragma once

#include <cstddef>
#include <cstdint>

namespace breaktest::detail {

using std::size_t;

/// Replicates computed together. It is the same for every instruction set, and so are the draws.
inline constexpr size_t n_lanes = 8;

/// One thread's services.
class Worker {
  public:
    struct State;
    explicit Worker(State& state);

    /// Uninitialised memory, aligned to 64 bytes, that lasts until the task ends.
    void* scratch(size_t bytes);
    /// Throws if the job was cancelled. Kernels call it every few milliseconds at most.
    void pulse();

  private:
    State* state_;
};

/// A run of replicates for one call of a kernel.
struct Task {
    std::uint64_t seed;
    size_t first;
    size_t count;
    const double* draws;  // explicit draws, a row per replicate, or null
    size_t draws_per_replicate;
    double* out;
};

/// Throws std::invalid_argument.
[[noreturn]] void refuse(const char* message);

}  // namespace breaktest::detail
