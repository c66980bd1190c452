// The scalar parts of random number generation, shared by all kernels.
#pragma once

#include "worker.hpp"

namespace breaktest::detail {

/// SplitMix64 (Steele, Lea and Flood 2014): advances `state` and returns its next output.
std::uint64_t split_mix(std::uint64_t& state);

/// Fills five rows of n_lanes words for the replicates from `first` on: four of xoshiro256++
/// state, and a SplitMix64 state that replaces rejected draws.
void seed_lanes(std::uint64_t seed, size_t first, std::uint64_t* words);

/// Turns a random word per lane into a standard normal value per lane.
void to_normals(const std::uint64_t* words, std::uint64_t* spare_states, double* normals);

}  // namespace breaktest::detail
