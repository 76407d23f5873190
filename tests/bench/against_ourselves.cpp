#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <fstream>
#include <optional>

#include "bench/benchmarks.hpp"
#include "bench/large_problems.hpp"
#include "bench/measure.hpp"
#include "support/system.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

// Seconds on one thread over seconds on two, from alternating runs.
double speed_up(const Problem& problem, const std::function<void(ridc_solver*)>& configure) {
  std::array<double, 2> best = {1e9, 1e9};
  for (int run = 0; run < 14; ++run) {
    const Contender contender = libridc(1 + run % 2, configure);
    best[run % 2] =
        std::min(best[run % 2], best_seconds([&] { contender.solve(problem, 1e-8); }, 0));
  }
  return best[0] / best[1];
}

// An f that lasts 100 us by the clock, whatever the speed of its core.
Problem timed(Problem problem) {
  problem.name = "an f timed by the clock";
  problem.f = [f = problem.f](double t, const double* y, double* dydt) {
    const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
    for (f(t, y, dydt); std::chrono::steady_clock::now() < end;) {
    }
  };
  return problem;
}

// Both threads are moved to one core once they run. The library would start only one there.
double speed_up_on_one_core(Problem problem) {
  std::optional<support::OneCore> core;
  std::atomic<bool> worker_called = false;
  problem.f = [&, f = problem.f, caller = gettid()](double t, const double* y, double* dydt) {
    if (t > 0.01) core->confine();
    if (gettid() != caller) worker_called = true;
    f(t, y, dydt);
  };
  const double ratio = speed_up(problem, [&](ridc_solver*) { core.emplace(); });
  if (!worker_called) throw std::runtime_error("only one thread ran");
  return ratio;
}

double resident_bytes(const std::string& field) {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word && word != field;) {
  }
  double kilobytes = 0;
  status >> kilobytes;
  return 1024 * kilobytes;
}

struct Cost {
  double seconds;
  double vectors;  // the growth of the resident set, in state vectors
};

// In a child process, so that the peak is this run's own.
Cost cost_of(int n, double t_end, int outputs, int cores = 2, bool finds_copies = true) {
  std::array<int, 2> channel{};
  if (pipe(channel.data()) != 0) throw std::runtime_error("no pipe");
  Cost cost{};
  if (fork() == 0) {
    Problem problem = wave(n / 2, t_end);
    State y = problem.y0;
    std::ofstream("/proc/self/clear_refs") << "5";
    const double before = resident_bytes("VmRSS:");
    const auto run = [&] {
      ridc_solver* s = nullptr;
      ridc_create(&s, n, Problem::rhs, &problem, 0, problem.y0.data());
      ridc_set_tol(s, 1e-10, 1e-10);
      if (cores > 0) ridc_set_cores(s, cores);
      ridc_set_copy_detection(s, finds_copies ? 1 : 0);
      ridc_set_stop_time(s, t_end);
      for (int i = 1; i <= outputs; ++i) ridc_step_until(s, t_end * i / outputs, nullptr, y.data());
      ridc_free(s);
    };
    cost.seconds = best_seconds(run, 0);
    cost.vectors = (resident_bytes("VmHWM:") - before) / (8.0 * n);
    _exit(write(channel[1], &cost, sizeof cost) == sizeof cost ? 0 : 1);
  }
  close(channel[1]);
  const bool answered = read(channel[0], &cost, sizeof cost) == sizeof cost;
  close(channel[0]);
  wait(nullptr);
  if (!answered) throw std::runtime_error("the measuring process failed");
  return cost;
}

}  // namespace

void threads() {
  const Report report("threads", {"work", "f (us)", "two threads over one"});
  const auto row = [&](const std::string& method, const Problem& problem, double ratio) {
    report.row({problem.name + method, fixed(1e6 * seconds_per_call(problem), 0), fixed(ratio)});
  };
  for (const Problem& problem : {cluster(400), molecule(5), vortices(220)}) {
    row("", problem, speed_up(problem, {}));
  }
  const Problem problem = cluster(200);
  const auto euler = [](ridc_solver* s) {
    ridc_set_method(s, RIDC_EULER, RIDC_EULER, 4);
    ridc_set_fixed_step(s, 1.0 / 200);
  };
  row(", four Euler levels on a fixed grid", problem, speed_up(problem, euler));
  row("", timed(cluster(10)), speed_up(timed(cluster(10)), {}));
  row(", four Euler levels on a fixed grid", timed(cluster(10)),
      speed_up(timed(cluster(10)), euler));
  row(", both threads pinned to one core", problem, speed_up_on_one_core(problem));
}

void memory() {
  const Report report("memory", {"cores", "mechanical, n = 1e6", "first-order, n = 1e6",
                                 "first-order, n = 16,000"});
  for (const int cores : {0, 1, 2, 3, 4, 6, 8, 12}) {
    const auto vectors = [&](int n, bool finds_copies) {
      return fixed(cost_of(n, 10, 1, cores, finds_copies).vectors, 0);
    };
    report.row({cores == 0 ? "not set" : std::to_string(cores), vectors(1000000, true),
                vectors(1000000, false), vectors(16000, false)});
  }
}

void scaling() {
  const Report report("scaling", {"n", "interval", "outputs", "seconds", "state vectors resident"});
  for (const auto& [n, t_end, outputs] : {std::tuple{100000, 3, 1},
                                          {1000000, 3, 1},
                                          {10000000, 3, 1},
                                          {1000000, 30, 1},
                                          {1000000, 3, 10},
                                          {1000000, 3, 100}}) {
    const Cost cost = cost_of(n, t_end, outputs);
    report.row({std::to_string(n), std::to_string(t_end), std::to_string(outputs),
                fixed(cost.seconds), fixed(cost.vectors, 1)});
  }
}

}  // namespace bench
