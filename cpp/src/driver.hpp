// The one driver behind every family: threads, cancellation, progress and scratch memory.
#pragma once

#include <functional>
#include <vector>

#include "breaktest/resampling.hpp"
#include "worker.hpp"

namespace breaktest::detail {

/// Calls body(i, worker) for each i below `n_tasks`. `operations` estimates the whole job, and
/// decides whether threads pay.
void run_tasks(const Execution& execution, size_t n_tasks, double operations,
               const std::function<void(size_t, Worker&)>& body);

/// Splits the replicates into tasks. `operations` estimates one replicate. A kernel whose
/// replicates share work asks for `least_per_task` of them.
std::vector<double> run_replicates(const Resampling& resampling, double operations,
                                   const std::function<void(const Task&, Worker&)>& kernel,
                                   size_t least_per_task = n_lanes);

/// Runs a kernel on the calling thread, for the observed data.
void run_once(const std::function<void(Worker&)>& body, const Execution& execution = {});

}  // namespace breaktest::detail
