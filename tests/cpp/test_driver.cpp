#include <atomic>
#include <thread>

#include "check.hpp"
#include "driver.hpp"

using namespace breaktest;
using namespace breaktest::detail;

TEST(every_task_runs_once) {
    std::vector<int> visits(1000);
    run_tasks({4, {}}, visits.size(), 0, [&](size_t task, Worker&) { ++visits[task]; });
    CHECK(visits == std::vector<int>(1000, 1));
}

TEST(an_exception_in_any_thread_reaches_the_caller) {
    for (size_t failing : {0U, 1U, 57U}) {
        CHECK(throws<std::range_error>([&] {
            run_tasks({3, {}}, 100, 0, [&](size_t task, Worker&) {
                if (task == failing) throw std::range_error("failed");
            });
        }));
    }
}

TEST(the_callback_runs_on_the_calling_thread_and_cancels_endless_tasks) {
    const auto caller = std::this_thread::get_id();
    std::atomic<bool> elsewhere{false};
    const Execution execution{3, [&](double) {
                                  if (std::this_thread::get_id() != caller) elsewhere = true;
                                  return false;
                              }};
    CHECK(throws<Cancelled>([&] {
        run_tasks(execution, 10, 0, [](size_t, Worker& worker) {
            for (;;) worker.pulse();
        });
    }));
    CHECK(!elsewhere);
}

TEST(ties_count_against_rejection) {
    const std::vector<double> replicates{1, 2, 3, 4, 5, 6, 7, 8, 9};
    const Decision tied = decide(9 + 1e-12, replicates, 0.1);
    CHECK(close(tied.pvalue, 0.2) && !tied.reject);
    const Decision above = decide(9.1, replicates, 0.1);
    CHECK(close(above.pvalue, 0.1) && above.reject && close(above.critical_value, 9));
}
