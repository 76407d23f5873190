#include <atomic>
#include <cfenv>
#include <chrono>
#include <mutex>
#include <random>
#include <set>
#include <thread>

#include "core/checks.hpp"
#include "support/system.hpp"

namespace support {

enum class Disturbance { none, delays, one_core };

// Every number that a run with outputs, events and a change of tolerance reports.
State fingerprint(const Method& method, int threads, Disturbance disturbance) {
  const OneCore one_core;
  Handle handle(kepler(0.5));
  handle.f = [&, f = handle.f](double t, const double* y, double* dydt) {
    thread_local std::minstd_rand engine(std::hash<std::thread::id>()(std::this_thread::get_id()));
    if (disturbance == Disturbance::delays && engine() % 64 == 0) {
      std::this_thread::sleep_for(std::chrono::microseconds(engine() % 600));
    }
    // Pinned from inside, because a solver that sees one core starts no threads.
    if (disturbance == Disturbance::one_core) one_core.confine();
    return f(t, y, dydt);
  };
  method.apply(handle);
  ridc_set_threads(handle, threads);
  ridc_set_tol(handle, 1e-4, 1e-4);
  ridc_set_stop_time(handle, 7);
  ridc_set_global_error(handle, 1);
  auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
  set_events(handle, 1, g);

  State numbers;
  const auto add = [&](const State& values) {
    numbers.insert(numbers.end(), values.begin(), values.end());
  };
  for (const double t : {0.5, 3.0, 7.0}) {
    add(handle.solve(t));
    add(event_times(handle));
    State error(4);
    add({static_cast<double>(ridc_get_global_error(handle, error.data()))});
    add(error);
    for (int level = 0; level < method.levels; ++level) {
      add(handle.level_state(level));
      for (const int counter : {RIDC_ACCEPTED_STEPS, RIDC_REJECTED_STEPS, RIDC_RHS_CALLS}) {
        numbers.push_back(static_cast<double>(handle.count(counter, level)));
      }
    }
    if (t == 3) ridc_set_tol(handle, 1e-5, 1e-5);
  }
  return numbers;
}

TEST(Threads, NeverChangeABit) {
  for (const Method& method : all_methods()) {
    const State serial = fingerprint(method, 1, Disturbance::none);
    for (const int threads : {0, 2, 3, 8}) {
      for (const auto disturbance :
           {Disturbance::none, Disturbance::delays, Disturbance::one_core}) {
        EXPECT_EQ(fingerprint(method, threads, disturbance), serial) << method << " on " << threads;
      }
    }
  }
}

// Idle threads take pieces of the passes over a long vector.
TEST(Threads, ShareLongVectorsWithoutChangingABit) {
  constexpr int kSize = 20001;
  const auto rate = [](int i) { return 1 + static_cast<double>(i) / kSize; };
  const auto decay = [&](double, const double* y, double* dydt) {
    for (int i = 0; i < kSize; ++i) dydt[i] = -rate(i) * y[i];
  };
  for (const int predictor : {RIDC_ADAMS, RIDC_FEHLBERG}) {
    const auto solve = [&](int threads) {
      Handle handle(Problem{"decay", State(kSize, 1), 1, decay});
      ridc_set_method(handle, predictor, RIDC_ADAMS, 2);
      ridc_set_tol(handle, 1e-8, 1e-8);
      ridc_set_threads(handle, threads);
      return handle.solve(1);
    };
    const State serial = solve(1);
    for (int i = 0; i < kSize; ++i) ASSERT_NEAR(serial[i], std::exp(-rate(i)), 1e-7) << i;
    EXPECT_TRUE(solve(2) == serial);
  }
}

// Slows f enough for every thread to take part, and notes the threads.
struct ThreadLog {
  explicit ThreadLog(Handle& handle) {
    handle.f = [this, f = handle.f](double t, const double* y, double* dydt) {
      // On Windows so short a sleep returns at once.
      constexpr std::chrono::microseconds kPause(100);
      const auto end = std::chrono::steady_clock::now() + kPause;
      while (std::chrono::steady_clock::now() < end) std::this_thread::sleep_for(kPause);
      const std::lock_guard lock(mutex);
      threads.insert(std::this_thread::get_id());
      ++calls;
      return f(t, y, dydt);
    };
  }
  std::mutex mutex;
  std::set<std::thread::id> threads;
  int calls = 0;
};

TEST(Threads, AreOnlyStartedWhenAsked) {
  const auto before = threads_in_process();
  Handle handle(oscillator());
  ThreadLog log(handle);
  handle.solve(5);
  EXPECT_LE(threads_in_process(), before);
  EXPECT_EQ(log.threads, std::set{std::this_thread::get_id()});
  for (const int threads : {2, 0}) {
    log.threads.clear();
    ridc_set_threads(handle, threads);
    // On a busy machine, the caller does all the work until the other thread gets its turn.
    for (int tries = 0; tries < 100 && log.threads.size() < 2; ++tries) handle.solve(handle.t + 10);
    EXPECT_EQ(log.threads.size(), 2) << "this test needs two cores";
  }
}

TEST(Threads, RestOnceACallHasReturned) {
  Handle handle(oscillator());
  ThreadLog log(handle);
  ridc_set_threads(handle, 2);
  ridc_set_stop_time(handle, 1000);
  handle.solve(3);
  const int calls = log.calls;
  EXPECT_EQ(calls, handle.count(RIDC_RHS_CALLS));
  const double before = processor_seconds();
  std::this_thread::sleep_for(std::chrono::milliseconds(200));
  EXPECT_EQ(log.calls, calls);
  EXPECT_LT(processor_seconds() - before, 0.05);
}

TEST(Threads, TakeTheCallersRoundingModeAndALargeStack) {
  Handle handle(oscillator());
  const ThreadLog log(handle);
  std::atomic<int> mode = FE_TONEAREST;
  handle.f = [&, f = handle.f](double t, const double* y, double* dydt) {
    std::array<volatile char, 4 << 20> scratch;
    for (std::size_t i = 0; i < scratch.size(); i += 4096) scratch[i] = 1;
    EXPECT_EQ(std::fegetround(), mode);
    return f(t, y, dydt);
  };
  ridc_set_threads(handle, 2);
  handle.solve(1);
  std::fesetround(mode = FE_UPWARD);
  handle.solve(5);
  std::fesetround(FE_TONEAREST);
}

TEST(Threads, ALevelIsNeverOnTwoAtOnce) {
  Handle handle(oscillator());
  std::array<std::atomic<int>, 4> inside{};
  handle.f = [&, f = handle.f](double t, const double* y, double* dydt) {
    std::atomic<int>& own = inside.at(ridc_current_level());
    EXPECT_EQ(++own, 1);
    std::this_thread::yield();
    --own;
    return f(t, y, dydt);
  };
  ridc_set_method(handle, RIDC_EULER, RIDC_EULER, 4);
  ridc_set_threads(handle, 3);
  handle.solve(5);
}

TEST(Threads, CanBeLentByTheHost) {
  Handle handle(oscillator());
  const ThreadLog log(handle);
  ridc_set_lent_threads(
      handle, [](void*) {}, nullptr);
  std::atomic<bool> is_needed = true;
  std::thread helper([&] {
    while (is_needed) ridc_work(handle);
  });
  Handle serial(oscillator());
  for (const double t : {5, 10}) EXPECT_EQ(handle.solve(t), serial.solve(t));
  EXPECT_EQ(log.threads, (std::set{std::this_thread::get_id(), helper.get_id()}));
  is_needed = false;
  helper.join();
}

TEST(Threads, ManyHandlesRunInManyThreads) {
  const State expected = Handle(orbit()).solve(5);
  std::vector<std::thread> hosts(16);
  for (std::thread& host : hosts) {
    host = std::thread([&] {
      for (int i = 0; i < 8; ++i) {
        Handle handle(orbit());
        ridc_set_threads(handle, i % 3);
        EXPECT_EQ(handle.solve(5), expected);
      }
    });
  }
  for (std::thread& host : hosts) host.join();
}

TEST(Threads, CanJoinAndLeaveThePairInTheMiddleOfASegment) {
  const auto run = [](std::vector<int> threads) {
    Handle handle(kepler(0.7));
    ridc_set_stop_time(handle, 12);
    std::vector<int64_t> calls;
    for (std::size_t i = 0; i < threads.size(); ++i) {
      ridc_set_threads(handle, threads[i]);
      handle.solve(State{0.1, 5, 11.5, 11.999, 12}[i]);
      calls.push_back(handle.count(RIDC_RHS_CALLS));
    }
    return std::pair(handle.y, calls);
  };
  const auto expected = run({2, 2, 2, 2, 2});
  for (const auto& threads : {std::vector{1, 1, 1, 1, 1},
                              {1, 2, 1, 2, 1},
                              {1, 1, 2, 2, 1},
                              {1, 1, 1, 2, 2},
                              {1, 1, 1, 1, 2}}) {
    EXPECT_EQ(run(threads), expected);
  }
}

}  // namespace support
