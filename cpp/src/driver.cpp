#include "driver.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <memory>
#include <system_error>

#include "checks.hpp"

namespace breaktest::detail {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto report_interval = std::chrono::milliseconds(50);
constexpr double operations_per_task = 1e6;    // long enough to hide a task's set-up
constexpr double operations_per_thread = 2e6;  // below this, starting a thread costs more

}  // namespace

struct Job {
    const Execution& execution;
    size_t n_tasks;
    std::atomic<size_t> next{0};
    std::atomic<size_t> done{0};
    std::atomic<bool> stop{false};
};

/// Unwinds a thread because another one failed, whose exception is the one to report.
struct Stopped : std::exception {};

struct alignas(64) CacheLine {
    unsigned char bytes[64];
};

struct Block {
    std::unique_ptr<CacheLine[]> lines;
    size_t capacity = 0;
};

struct Worker::State {
    Job& job;
    bool reports;
    Clock::time_point last_report = Clock::now();
    std::vector<Block> blocks{};
    size_t blocks_in_use = 0;
};

Worker::Worker(State& state) : state_(&state) {}

void* Worker::scratch(size_t bytes) {
    // Tasks ask for the same blocks in the same order, so only the first one allocates.
    if (state_->blocks_in_use == state_->blocks.size()) state_->blocks.emplace_back();
    Block& block = state_->blocks[state_->blocks_in_use++];
    const size_t needed = bytes / sizeof(CacheLine) + 1;
    if (block.capacity < needed) {
        block.lines.reset(new CacheLine[needed]);
        block.capacity = needed;
    }
    return block.lines.get();
}

void Worker::pulse() {
    Job& job = state_->job;
    if (job.stop.load(std::memory_order_relaxed)) throw Stopped{};
    if (!state_->reports || Clock::now() - state_->last_report < report_interval) return;
    const double share = static_cast<double>(job.done.load()) / static_cast<double>(job.n_tasks);
    if (!job.execution.progress(share)) throw Cancelled();
    state_->last_report = Clock::now();
}

void refuse(const char* message) { throw std::invalid_argument(message); }

namespace {

void take_tasks(Worker::State& state, const std::function<void(size_t, Worker&)>& body) {
    Job& job = state.job;
    Worker worker(state);
    try {
        for (size_t task = job.next++; task < job.n_tasks; task = job.next++) {
            worker.pulse();
            state.blocks_in_use = 0;
            body(task, worker);
            ++job.done;
        }
    } catch (const Stopped&) {
        return;
    } catch (...) {
        job.stop = true;
        throw;
    }
}

size_t count_threads(const Execution& execution, size_t n_tasks, double operations) {
    constexpr size_t most = 1024;
    if (execution.workers > 0) return std::min({size_t{execution.workers}, n_tasks, most});
    const auto worthwhile = static_cast<size_t>(std::min(operations / operations_per_thread, 1e3));
    return worthwhile < 2 ? 1 : std::min({worthwhile, n_tasks, size_t{available_cpus()}});
}

}  // namespace

void run_tasks(const Execution& execution, size_t n_tasks, double operations,
               const std::function<void(size_t, Worker&)>& body) {
    Job job{execution, n_tasks};
    Worker::State caller{job, static_cast<bool>(execution.progress)};
    // Declared after the job: destroying a future waits for its thread.
    std::vector<std::future<void>> helpers;
    const size_t n_threads = count_threads(execution, n_tasks, operations);
    try {
        while (helpers.size() + 1 < n_threads) {
            helpers.push_back(std::async(std::launch::async, [&] {
                Worker::State state{job, false};
                take_tasks(state, body);
            }));
        }
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch)
        // The system allows no more threads; the ones we have give the same result.
    }
    take_tasks(caller, body);
    try {
        for (auto& helper : helpers) {
            while (helper.wait_for(report_interval) != std::future_status::ready) {
                Worker(caller).pulse();
            }
        }
    } catch (const Stopped&) {  // NOLINT(bugprone-empty-catch): get() below throws the cause
    } catch (...) {
        job.stop = true;
        throw;
    }
    for (auto& helper : helpers) helper.get();
}

std::vector<double> run_replicates(const Resampling& resampling, double operations,
                                   const std::function<void(const Task&, Worker&)>& kernel,
                                   size_t least_per_task) {
    const size_t total = resampling.n_resamples;
    require(total >= 1, "n_resamples must be at least 1");
    require_size(total <= max_resamples, "n_resamples is above the limit of 100,000,000");
    const MatrixView& given = resampling.draws;
    require(!given.data || given.rows == total, "explicit draws need a row per replicate");
    const std::vector<double> draws = given.data ? copy_rows(given) : std::vector<double>();

    const auto groups = static_cast<size_t>(operations_per_task / (operations * n_lanes));
    const size_t per_task = std::max(n_lanes * groups, least_per_task);
    std::vector<double> replicates(total);
    run_tasks(resampling, (total + per_task - 1) / per_task,
              operations * static_cast<double>(total), [&](size_t task, Worker& worker) {
                  const size_t start = task * per_task;
                  kernel(
                      {resampling.seed, resampling.first + start, std::min(per_task, total - start),
                       given.data ? draws.data() + start * given.columns : nullptr, given.columns,
                       replicates.data() + start},
                      worker);
              });
    return replicates;
}

void run_once(const std::function<void(Worker&)>& body, const Execution& execution) {
    run_tasks(execution, 1, 0, [&](size_t, Worker& worker) { body(worker); });
}

}  // namespace breaktest::detail
