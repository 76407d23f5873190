// What a host may do to a call in progress, and what it may count on meanwhile.
#include <sched.h>
#include <unistd.h>

#include <atomic>
#include <csetjmp>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <thread>

#include "core/checks.hpp"
#include "platform/cores.hpp"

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

TEST(Host, ThreadsOnOneCoreAreNotSilent) {
  std::jthread([] {
    cpu_set_t mask;
    CPU_ZERO(&mask);
    CPU_SET(sched_getcpu(), &mask);
    sched_setaffinity(0, sizeof mask, &mask);
    Handle handle(decay());
    ridc_set_threads(handle, 2);
    handle.solve(1);
    EXPECT_THAT(ridc_last_warning(handle), HasSubstr("one core"));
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

void expect_it_goes_on(Handle& handle) {
  ASSERT_EQ(ridc_get_state(handle, &handle.t, handle.y.data()), RIDC_OK);
  EXPECT_GT(handle.t, 0.1);
  EXPECT_LT(max_difference(handle.y, circle(handle.t)), 1e-5);
  EXPECT_LT(max_difference(handle.solve(10), circle(10)), 3e-5);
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

TEST(Threads, AWorkerThatEndsInsideFIsAnError) {
  Handle handle(oscillator());
  ridc_set_threads(handle, 2);
  std::atomic<bool> done = false;
  once_in_f(handle, true, done, [] { pthread_exit(nullptr); });
  EXPECT_TRUE(fails(handle.step_until(10), RIDC_ERR_CALLBACK, handle, {"ended its thread"}));
  expect_it_goes_on(handle);
}

TEST(Host, AHandleIsReleasedAfterALongJump) {
  static std::jmp_buf landing;
  static const auto kJumps = [](ridc_solver* s, double* y) {
    if (setjmp(landing) != 0) return true;
    ridc_step_until(s, 10, nullptr, y);
    return false;
  };
  for (const Method& method : all_methods()) {
    Handle handle(oscillator());
    method.apply(handle);
    std::atomic<bool> done = false;
    handle.f = [&, f = handle.f](double t, const double* y, double* dydt) {
      if (t > 6 && !done.exchange(true)) std::longjmp(landing, 1);
      return f(t, y, dydt);
    };
    ASSERT_TRUE(kJumps(handle, handle.y.data()));
    EXPECT_EQ(handle.step_until(10), RIDC_ERR_BUSY);
    std::jthread([&] { EXPECT_EQ(ridc_release(handle), RIDC_ERR_BUSY); }).join();
    EXPECT_EQ(ridc_release(handle), RIDC_OK);
    EXPECT_EQ(ridc_current_level(), -1);
    expect_it_goes_on(handle);
  }
}

TEST(Host, AFailedTransportIsNamedAndLosesNothing) {
  // The other rank holds the same slice, so a sum doubles and a maximum stays.
  const auto transport = [](int operation, int, int, double* data, int64_t size, void* user) {
    if (operation == RIDC_TRANSPORT_SUM) std::for_each_n(data, size, [](double& x) { x *= 2; });
    return (*static_cast<int*>(user))-- == 0 ? -17 : 0;
  };
  const auto f = [](double, const double* y, double* dydt, void*) { return *dydt = -*y, 0; };
  for (int failing = 0; failing < 40; ++failing) {
    int calls_left = failing;
    double t = 0;
    double y = 1;
    ridc_solver* s = nullptr;
    int status = ridc_create_distributed(&s, 1, f, nullptr, t, &y, 1, 0, 2, transport, &calls_left);
    for (int call = 0; call < 2 && s != nullptr; ++call) status = ridc_step_until(s, 5, &t, &y);
    EXPECT_EQ(status, RIDC_ERR_TRANSPORT) << "at call " << failing;
    EXPECT_THAT(ridc_last_error(s), HasSubstr("code 17"));
    EXPECT_NEAR(y, std::exp(-t), 1e-5);
    ridc_free(s);
  }
}

}  // namespace support
