// What holds on Linux alone: control groups, affinity, signal masks, and threads that end inside f.
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <thread>

#include "core/checks.hpp"
#include "platform/cores.hpp"
#include "support/system.hpp"

namespace support {

TEST(Host, TheTightestQuotaAboveTheProcessCounts) {
  const std::string root = testing::TempDir() + "ridc_quota_" + std::to_string(getpid());
  const auto write = [&](const std::string& path, const char* content) {
    std::filesystem::create_directories(std::filesystem::path(root + path).parent_path());
    std::ofstream(root + path) << content;
  };
  write("/unified", "0::/jobs/mine\n");
  write("/jobs/mine/cpu.max", "max 100000\n");
  EXPECT_EQ(ridc::read_cpu_quota(root + "/unified", root), kInf);
  write("/jobs/cpu.max", "150000 100000\n");
  EXPECT_EQ(ridc::read_cpu_quota(root + "/unified", root), 1.5);
  write("/split", "5:cpuset:/jobs\n4:cpu,cpuacct:/hidden\n");
  write("/cpu/cpu.cfs_quota_us", "50000\n");
  write("/cpu/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(ridc::read_cpu_quota(root + "/split", root), 0.5);
  std::filesystem::remove_all(root);
}

TEST(Host, ASignalToTheCallersThreadCancels) {
  static std::atomic<ridc_solver*> target;
  Handle handle(oscillator());
  ridc_set_threads(handle, 2);
  target = handle;
  const auto previous = std::signal(SIGUSR1, [](int) { ridc_cancel(target); });
  std::atomic<bool> is_sent = false;
  handle.f = [&, caller = pthread_self(), f = handle.f](double t, const double* y, double* dydt) {
    if (t > 1 && !is_sent.exchange(true)) pthread_kill(caller, SIGUSR1);
    return f(t, y, dydt);
  };
  EXPECT_EQ(handle.step_until(1e4), RIDC_CANCELLED);
  EXPECT_LT(max_difference(handle.y, circle(handle.t)), 1e-2);
  std::signal(SIGUSR1, previous);
}

TEST(Host, ThreadsOnOneCoreAreNotSilent) {
  std::thread([] {
    const OneCore core;
    core.confine();
    Handle handle(decay());
    ridc_set_threads(handle, 2);
    handle.solve(1);
    EXPECT_THAT(ridc_last_warning(handle), HasSubstr("one core"));
    EXPECT_EQ(ridc_last_warning_kind(handle), RIDC_WARNING_ONE_CORE);
  }).join();
}

// Calls `action` once, from f on the caller's thread or on a worker.
template <class Action>
void once_in_f(Handle& handle, bool on_worker, std::atomic<bool>& done, Action action) {
  handle.f = [&done, on_worker, action, f = handle.f, caller = pthread_self()](
                 double t, const double* y, double* dydt) {
    std::this_thread::sleep_for(std::chrono::microseconds(100));
    const bool is_worker = pthread_equal(pthread_self(), caller) == 0;
    if (t > 1 && is_worker == on_worker && !done.exchange(true)) action();
    return f(t, y, dydt);
  };
}

TEST(Threads, GiveFTheCallersSignalMask) {
  sigset_t own;
  sigemptyset(&own);
  sigaddset(&own, SIGUSR2);
  pthread_sigmask(SIG_BLOCK, &own, nullptr);
  Handle handle(oscillator());
  ridc_set_threads(handle, 2);
  std::atomic<bool> done = false;
  sigset_t seen;
  once_in_f(handle, true, done, [&] { pthread_sigmask(SIG_BLOCK, nullptr, &seen); });
  handle.solve(10);
  pthread_sigmask(SIG_UNBLOCK, &own, nullptr);
  ASSERT_TRUE(done);
  EXPECT_EQ(sigismember(&seen, SIGTERM), 0);
  EXPECT_EQ(sigismember(&seen, SIGUSR2), 1);
}

TEST(Threads, TheCallersMayEndInsideF) {
  for (const int threads : {1, 2}) {
    for (const bool cancels : {false, true}) {
      Handle handle(oscillator());
      ridc_set_threads(handle, threads);
      std::atomic<bool> done = false;
      std::thread([&] {
        once_in_f(handle, false, done, [cancels] {
          if (!cancels) pthread_exit(nullptr);
          pthread_cancel(pthread_self());
          pthread_testcancel();
        });
        handle.step_until(10);
        ADD_FAILURE() << "the call returned";
      }).join();
      expect_it_goes_on(handle);
    }
  }
}

TEST(Threads, OneThatEndsInsideFLosesItsMemberAlone) {
  Handle handle(oscillator());
  ridc_set_cores(handle, 2);
  std::atomic<int64_t> lost = -1;
  handle.f = [&, f = handle.f](double t, const double* y, double* dydt) {
    if (ridc_current_level() == 1) lost = ridc_current_member(), pthread_exit(nullptr);
    while (lost < 0) std::this_thread::yield();
    return f(t, y, dydt);
  };
  State states(8);
  std::array<int, 4> statuses{};
  handle.require(ridc_solve_members(handle, 4, nullptr, nullptr, 1, State{1}.data(), states.data(),
                                    statuses.data()));
  EXPECT_EQ(statuses.at(lost), RIDC_ERR_CALLBACK);
  EXPECT_EQ(std::ranges::count(statuses, RIDC_OK), 3);
  EXPECT_NEAR(states[6], std::cos(1), 1e-6);
}

TEST(Threads, AWorkerThatEndsInsideFIsAnError) {
  Handle handle(oscillator());
  ridc_set_threads(handle, 2);
  std::atomic<bool> done = false;
  once_in_f(handle, true, done, [] { pthread_exit(nullptr); });
  EXPECT_TRUE(fails(handle.step_until(10), RIDC_ERR_CALLBACK, handle, {"ended its thread"}));
  expect_it_goes_on(handle);
}

}  // namespace support
