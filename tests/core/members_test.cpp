#include <atomic>
#include <csetjmp>
#include <cstring>
#include <thread>

#include "core/allocations.hpp"
#include "core/checks.hpp"

namespace support {
namespace {

// y0' = -p0 y0 and y1' = p0 y0 - p1 y1. A negative p0 makes f fail from t = 1 on, as p1 says.
int chain_with(const double* p, double t, const double* y, double* dydt) {
  dydt[0] = -p[0] * y[0];
  dydt[1] = p[0] * y[0] - p[1] * y[1];
  if (p[0] >= 0 || t < 1) return 0;
  if (p[1] == 3) throw std::runtime_error("no");
  dydt[1] = kNaN;
  return static_cast<int>(p[1]);
}

int chain_of_two(double t, const double* y, double* dydt) {
  return chain_with(ridc_current_parameters(), t, y, dydt);
}

bool have_same_bits(const State& a, const State& b) {
  return a.size() == b.size() && std::memcmp(a.data(), b.data(), a.size() * sizeof(double)) == 0;
}

struct Cohort {
  explicit Cohort(int count) : statuses(count, 99) {
    ridc_set_parameters(handle, 2, State{1, 0.5}.data());
    for (int m = 0; m < count; ++m) {
      starts.insert(starts.end(), {1.0 + m % 7, 0.0});
      parameters.insert(parameters.end(), {1 + 0.37 * (m % 11), 0.1 + 0.05 * (m % 5)});
    }
  }
  int solve() {
    states.assign(statuses.size() * 2 * times.size(), 99);
    return ridc_solve_members(handle, std::ssize(statuses), starts.data(), parameters.data(),
                              std::ssize(times), times.data(), states.data(), statuses.data());
  }
  State row(std::size_t m) const {
    return {&states[m * 2 * times.size()], &states[m * 2 * times.size()] + 2 * times.size()};
  }
  // On a handle of its own.
  template <class Configure>
  void expect_as_alone(std::size_t m, const Configure& configure) const {
    Handle alone(chain_of_two, {starts[2 * m], starts[2 * m + 1]});
    configure(alone);
    ridc_set_cores(alone, 1);
    ridc_set_parameters(alone, 2, &parameters[2 * m]);
    State expected(2 * times.size(), kNaN);
    EXPECT_EQ(statuses[m], ridc_step_outputs(alone, std::ssize(times), times.data(),
                                             expected.data(), nullptr, nullptr))
        << m;
    EXPECT_TRUE(have_same_bits(row(m), expected)) << m;
  }
  double exact(std::size_t m, double t) const {
    return starts[2 * m] * std::exp(-parameters[2 * m] * t);
  }

  Handle handle{chain_of_two, {1, 0}};
  State times = {0, 0.5, 2, 3};
  State starts;
  State parameters;
  State states;
  std::vector<int> statuses;
};

template <class Before, class After>
struct Hooks {
  void give(ridc_solver* s) {
    ridc_set_member_hooks(
        s,
        [](int64_t m, ridc_solver* own, void* user) -> int {
          return static_cast<Hooks*>(user)->before(m, own);
        },
        [](int64_t m, ridc_solver* own, void* user) -> int {
          return static_cast<Hooks*>(user)->after(m, own);
        },
        this);
  }
  Before before;
  After after;
};
template <class Before, class After>
Hooks(Before, After) -> Hooks<Before, After>;

int no_hook(int64_t /*member*/, ridc_solver* /*own*/) { return 0; }

int give_own_dose(int64_t m, ridc_solver* own) {
  const double time = 0.25 * static_cast<double>(m % 4);
  const int64_t component = 0;
  const double amount = 1 + static_cast<double>(m);
  return ridc_set_impulses(own, 1, &time, &component, &amount);
}

}  // namespace

struct ChainBatch {
  int operator()(int64_t count, const double* t, const double* y, const double* p, double* dydt) {
    ++calls;
    points += count;
    for (int64_t k = 0; k < count; ++k) {
      if (const int status = chain_with(p + 2 * k, t[k], y + 2 * k, dydt + 2 * k)) return status;
    }
    return 0;
  }
  std::atomic<int64_t> calls = 0;
  std::atomic<int64_t> points = 0;
};

// Each test runs with f and with a batch.
class ManySolves : public testing::TestWithParam<bool> {
 protected:
  void choose_f(ridc_solver* s) {
    if (GetParam()) set_batch(s, batch);
  }
  ChainBatch batch;
};
INSTANTIATE_TEST_SUITE_P(, ManySolves, testing::Bool(),
                         [](const auto& test) { return test.param ? "Batched" : "Plain"; });

FOR_EVERY_METHOD(Members);

TEST_P(Members, HaveTheBitsOfNewHandlesWithDosesActionsAndFailures) {
  auto g = [](double, const double* y, double* value) { return *value = y[0] - 0.5, 0; };
  auto action = [](int, double, double* y) { return y[1] += *ridc_current_parameters(), 0; };
  const auto configure_all = [&](ridc_solver* s) {
    configure(s);
    ridc_set_tol(s, 1e-4, 1e-7);
    ridc_set_global_error(s, 1);
    set_events(s, 1, g);
    set_action(s, action);
  };
  for (const bool is_batched : {false, true}) {
    Cohort cohort(8);
    for (int m = 0; m < 4; ++m) {
      cohort.parameters[4 * m] = -0.1;
      cohort.parameters[4 * m + 1] = std::array{-1, 0, 1, 3}[m];
    }
    configure_all(cohort.handle);
    ChainBatch batch;
    if (is_batched) set_batch(cohort.handle, batch);
    Hooks hooks{give_own_dose, no_hook};
    hooks.give(cohort.handle);
    ASSERT_EQ(cohort.solve(), RIDC_OK) << cohort.handle.message();
    for (int m = 0; m < 8; ++m) {
      EXPECT_EQ(cohort.statuses[m] < 0, m % 2 == 0);
      cohort.expect_as_alone(m, [&](ridc_solver* s) { configure_all(s), give_own_dose(m, s); });
    }
    EXPECT_EQ(ridc_last_warning_kind(cohort.handle), RIDC_WARNING_MEMBERS);
    EXPECT_THAT(ridc_last_warning(cohort.handle),
                HasSubstr("4 of 8 members failed. The first is member 0: f returned -1"));
  }
}

TEST_P(ManySolves, AreRightOnAnyThreadsAndLeaveTheHandleAsItWas) {
  State first;
  for (const int cores : {1, 2, 20}) {
    Cohort cohort(600);
    choose_f(cohort.handle);
    ridc_set_cores(cohort.handle, cores);
    ASSERT_EQ(cohort.solve(), RIDC_OK);
    EXPECT_THAT(cohort.statuses, testing::Each(RIDC_OK));
    for (int m = 0; m < 600; ++m) ASSERT_NEAR(cohort.row(m)[4], cohort.exact(m, 2), 1e-5);
    if (first.empty()) first = cohort.states;
    EXPECT_TRUE(have_same_bits(cohort.states, first));
    EXPECT_STREQ(ridc_last_warning(cohort.handle), "");
    EXPECT_EQ(cohort.handle.count(RIDC_RHS_CALLS), 0);
    if (GetParam() && cores == 1) {
      EXPECT_GT(batch.points, 100 * batch.calls);
    }
    EXPECT_NEAR(cohort.handle.solve(1)[0], std::exp(-1), 1e-6);
  }
}

TEST_P(ManySolves, BeginAtTheCurrentTimeWithTheHandlesOwnStateOrParametersEitherWay) {
  Cohort cohort(3);
  choose_f(cohort.handle);
  const double y = cohort.handle.solve(1)[0];
  State states(6);
  for (const double t : {0.0, 1.0, 2.0}) {
    cohort.handle.require(ridc_solve_members(cohort.handle, 3, nullptr, cohort.parameters.data(), 1,
                                             &t, states.data(), cohort.statuses.data()));
    EXPECT_NEAR(states[4], y * std::exp(-cohort.parameters[4] * (t - 1)), 1e-5);
    states = cohort.starts;
    cohort.handle.require(ridc_solve_members(cohort.handle, 3, states.data(), nullptr, 1, &t,
                                             states.data(), cohort.statuses.data()));
    EXPECT_NEAR(states[4], 3 * std::exp(1 - t), 3e-5);
  }
}

TEST_P(ManySolves, ThatFailOrStopSayWhyAndHaveNaNFromThereOn) {
  Cohort cohort(6);
  choose_f(cohort.handle);
  ridc_set_step_limit(cohort.handle, 5000);
  cohort.starts[0] = kNaN;
  cohort.parameters[3] = kNaN;
  cohort.parameters[5] = 1e9;
  auto g = [](double t, const double*, double* value) { return *value = t - 1, 0; };
  std::vector<std::string> messages(6);
  State ends(6);
  Hooks hooks{[&](int64_t m, ridc_solver* own) {
                const int terminal = 1;
                ridc_free(own);  // which must do nothing
                return m == 3   ? set_events(own, 1, g, nullptr, &terminal)
                       : m == 4 ? ridc_set_tol(own, -1, 0)
                                : 0;
              },
              [&](int64_t m, ridc_solver* own) {
                messages[m] = ridc_last_error(own);
                return ridc_get_state(own, &ends[m], nullptr);
              }};
  hooks.give(cohort.handle);
  ASSERT_EQ(cohort.solve(), RIDC_OK);
  EXPECT_THAT(cohort.statuses,
              testing::ElementsAre(RIDC_ERR_ARGUMENT, RIDC_ERR_ARGUMENT, RIDC_ERR_STIFF, RIDC_EVENT,
                                   RIDC_ERR_ARGUMENT, RIDC_OK));
  EXPECT_THAT(messages, testing::ElementsAre(HasSubstr("y0[0]"), HasSubstr("p[1]"),
                                             HasSubstr("stiff"), "", HasSubstr("rtol"), ""));
  EXPECT_THAT(cohort.row(0), testing::Each(testing::IsNan()));
  EXPECT_NEAR(ends[3], 1, 1e-12);
  EXPECT_NEAR(cohort.row(3)[2], cohort.exact(3, 0.5), 1e-5);
  EXPECT_TRUE(std::isnan(cohort.row(3)[4]));
  EXPECT_NEAR(cohort.row(5)[6], cohort.exact(5, 3), 1e-6);
}

TEST_P(ManySolves, GiveTheirGlobalErrors) {
  Cohort cohort(20);
  choose_f(cohort.handle);
  cohort.parameters[0] = cohort.parameters[1] = -1;
  const State times = {0.5, 2};
  State states(80);
  State errors(80);
  std::vector<int> verdicts(40, 99);
  const auto solve = [&] {
    return ridc_solve_members_with_errors(cohort.handle, 20, cohort.starts.data(),
                                          cohort.parameters.data(), 2, times.data(), states.data(),
                                          errors.data(), verdicts.data(), cohort.statuses.data());
  };
  EXPECT_TRUE(fails(solve(), RIDC_ERR_SETTINGS, cohort.handle, {"ridc_set_global_error"}));
  ridc_set_global_error(cohort.handle, 1);
  ridc_set_method(cohort.handle, RIDC_BDF, RIDC_BDF, 0);
  ridc_set_cores(cohort.handle, 2);
  ASSERT_EQ(solve(), RIDC_OK);
  EXPECT_TRUE(std::isnan(errors[2]));
  EXPECT_EQ(verdicts[1], RIDC_ERR_UNTRUSTED);
  for (int m = 1; m < 20; ++m) {
    EXPECT_EQ(verdicts[2 * m + 1], RIDC_OK);
    EXPECT_NEAR(errors[4 * m + 2] / (states[4 * m + 2] - cohort.exact(m, 2)), 1, 0.5) << m;
  }
}

TEST_P(ManySolves, ReportProgressOnTheCallingThreadWhichCanCancelThem) {
  for (const int cores : {1, 2}) {
    Cohort cohort(3000);
    choose_f(cohort.handle);
    ridc_set_cores(cohort.handle, cores);
    State reported;
    bool cancels = true;
    auto progress = [&, caller = std::this_thread::get_id()](double t, const double* y) {
      EXPECT_TRUE(caller == std::this_thread::get_id() && y[0] == 1);
      reported.push_back(t);
      return cancels ? 1 : 0;
    };
    set_progress(cohort.handle, progress);
    ASSERT_EQ(cohort.solve(), RIDC_CANCELLED);
    EXPECT_EQ(reported.size(), 1U);
    EXPECT_EQ(cohort.statuses.back(), RIDC_CANCELLED);
    for (int m = 0; m < 3000; ++m)
      ASSERT_EQ(cohort.statuses[m] == RIDC_CANCELLED, std::isnan(cohort.row(m)[7]));
    cancels = false;
    reported.clear();
    ASSERT_EQ(cohort.solve(), RIDC_OK);
    EXPECT_TRUE(std::ranges::is_sorted(reported));
    EXPECT_EQ(std::ranges::count(reported, 3), 1);
    EXPECT_GT(reported.size(), 10U);
  }
}

TEST_P(ManySolves, ThatWouldNeverEndAreCancelledByProgressOrByAnotherThread) {
  for (const bool by_progress : {true, false}) {
    Cohort cohort(2);
    choose_f(cohort.handle);
    ridc_set_cores(cohort.handle, 2);
    ridc_set_max_step(cohort.handle, 1e-12);
    ridc_set_step_limit(cohort.handle, 0);
    std::atomic<int> looks = 0;
    auto progress = [&](double, const double*) { return ++looks >= 2 && by_progress ? 1 : 0; };
    set_progress(cohort.handle, progress);
    std::thread other([&] {
      while (looks == 0) std::this_thread::yield();
      if (!by_progress) ridc_cancel(cohort.handle);
    });
    EXPECT_EQ(cohort.solve(), RIDC_CANCELLED);
    EXPECT_THAT(cohort.statuses, testing::Each(RIDC_CANCELLED));
    other.join();
  }
}

TEST_P(ManySolves, TellEachCallbackItsMemberAndAThreadOfItsOwnOnThatThreadsStack) {
  constexpr int kThreads = 14;
  Cohort cohort(200);
  choose_f(cohort.handle);
  ridc_set_cores(cohort.handle, kThreads);
  std::array<std::atomic<bool>, kThreads> in_use{};
  std::array<std::intptr_t, kThreads> stacks{};
  const auto here = [] { return reinterpret_cast<std::intptr_t>(__builtin_frame_address(0)); };
  Hooks hooks{[&](int64_t, ridc_solver*) { return stacks.at(ridc_current_level()) = here(), 0; },
              no_hook};
  hooks.give(cohort.handle);
  std::atomic<int> faults = 0;
  auto g = [&](double, const double*, double* value) {
    const int thread = ridc_current_level();
    const bool is_right =
        !in_use.at(thread).exchange(true) && std::abs(here() - stacks[thread]) < 60000 &&
        ridc_current_parameters()[0] == cohort.parameters.at(2 * ridc_current_member());
    faults += is_right ? 0 : 1;
    std::this_thread::yield();
    in_use[thread] = false;
    return *value = 1, 0;
  };
  set_events(cohort.handle, 1, g);
  ASSERT_EQ(cohort.solve(), RIDC_OK);
  EXPECT_THAT(cohort.statuses, testing::Each(RIDC_OK));
  EXPECT_EQ(faults, 0);
  EXPECT_EQ(ridc_current_member(), -1);
  EXPECT_EQ(ridc_current_level(), -1);
}

TEST_P(ManySolves, RunOnLentThreads) {
  Cohort cohort(50);
  choose_f(cohort.handle);
  ridc_set_cores(cohort.handle, 2);
  ridc_set_lent_threads(
      cohort.handle, [](void*) {}, nullptr);
  std::atomic<bool> is_over = false;
  std::atomic<bool> has_helped = false;
  std::thread helper([&] {
    while (!is_over) ridc_work(cohort.handle);
  });
  Hooks hooks{[&, helpers = helper.get_id()](int64_t, ridc_solver*) {
                if (std::this_thread::get_id() == helpers) has_helped = true;
                while (!has_helped) std::this_thread::yield();
                return 0;
              },
              no_hook};
  hooks.give(cohort.handle);
  EXPECT_EQ(cohort.solve(), RIDC_OK);
  is_over = true;
  helper.join();
  for (int m = 0; m < 50; ++m) cohort.expect_as_alone(m, [](ridc_solver*) {});
}

TEST_P(ManySolves, MayBeLeftByALongJump) {
  static std::jmp_buf landing;
  Cohort cohort(20);
  choose_f(cohort.handle);
  bool jumps = true;
  auto g = [&](double t, const double*, double* value) {
    if (t > 1 && ridc_current_member() == 7 && jumps) std::longjmp(landing, 1);
    return *value = 1, 0;
  };
  set_events(cohort.handle, 1, g);
  if (setjmp(landing) == 0) {
    const int status = cohort.solve();
    FAIL() << "the call returned " << status;
  }
  EXPECT_EQ(ridc_release(cohort.handle), RIDC_OK);
  EXPECT_EQ(ridc_current_member(), -1);
  jumps = false;
  EXPECT_EQ(cohort.solve(), RIDC_OK);
  EXPECT_NEAR(cohort.row(7)[6], cohort.exact(7, 3), 1e-6);
}

TEST_P(ManySolves, NeedNoMoreMemoryWhenTheyAreMore) {
  std::vector<int64_t> peaks;
  for (const int members : {600, 3000}) {
    Cohort cohort(members);
    choose_f(cohort.handle);
    cohort.states.reserve(8 * cohort.statuses.size());
    const int64_t before = allocations::held();
    int64_t peak = 0;
    Hooks hooks{give_own_dose, [&](int64_t, ridc_solver*) {
                  return peak = std::max(peak, allocations::held() - before), 0;
                }};
    hooks.give(cohort.handle);
    ASSERT_EQ(cohort.solve(), RIDC_OK);
    EXPECT_EQ(allocations::held(), before);
    peaks.push_back(peak);
  }
  EXPECT_GT(peaks[0], 0);
  EXPECT_LE(peaks[1], peaks[0] + peaks[0] / 20);
}

TEST_P(ManySolves, SurviveAnyFailedAllocation) {
  bool has_failed = true;
  for (int successes = 0; has_failed; ++successes) {
    Cohort cohort(2);
    choose_f(cohort.handle);
    cohort.states.reserve(16);
    const int64_t before = allocations::count();
    allocations::fail_after(successes);
    const int status = cohort.solve();
    has_failed = allocations::count() - before > successes;
    allocations::fail_after(-1);
    ASSERT_THAT(status, testing::AnyOf(RIDC_OK, RIDC_ERR_MEMORY));
    for (int m = 0; m < 2 && status == RIDC_OK; ++m) {
      if (cohort.statuses[m] == RIDC_ERR_MEMORY) continue;
      ASSERT_EQ(cohort.statuses[m], RIDC_OK) << successes;
      EXPECT_NEAR(cohort.row(m)[6], cohort.exact(m, 3), 1e-6);
    }
    ASSERT_EQ(cohort.solve(), RIDC_OK);
  }
}

TEST(ManySolvesAtOnce, TellABatchTheMemberOfEachPoint) {
  Cohort cohort(300);
  ridc_set_method(cohort.handle, RIDC_RADAU, RIDC_RADAU, 0);
  ChainBatch inner;
  auto batch = [&](int64_t count, const double* t, const double* y, const double* p, double* dydt) {
    std::vector<int64_t> members(count);
    ridc_get_current_members(count, members.data());
    for (int64_t k = 0; k < count; ++k) {
      if (p[2 * k] != (members[k] < 0 ? 1 : cohort.parameters.at(2 * members[k]))) return -1;
    }
    return inner(count, t, y, p, dydt);
  };
  set_batch(cohort.handle, batch);
  ASSERT_EQ(cohort.solve(), RIDC_OK);
  EXPECT_THAT(cohort.statuses, testing::Each(RIDC_OK));
  EXPECT_EQ(cohort.handle.step_until(1), RIDC_OK);
}

TEST(ManySolvesAtOnce, ShareASparsePatternAndAMassMatrixOnAnyThreads) {
  const std::array<int64_t, 3> starts = {0, 2, 3};
  const std::array<int64_t, 3> rows = {0, 1, 1};
  for (int round = 0; round < 300; ++round) {
    Cohort cohort(4);
    ridc_set_method(cohort.handle, RIDC_BDF, RIDC_BDF, 0);
    ridc_set_sparse_jacobian(cohort.handle, starts.data(), rows.data(), nullptr, nullptr);
    if (round % 2 == 0)
      ridc_set_mass_matrix(cohort.handle, starts.data(), rows.data(), State{1, 0, 1}.data());
    ridc_set_cores(cohort.handle, 4);
    // So that all come to the pattern together.
    std::atomic<int> ready = 0;
    Hooks hooks{[&](int64_t, ridc_solver*) {
                  for (++ready; ready < 4;) std::this_thread::yield();
                  return 0;
                },
                no_hook};
    hooks.give(cohort.handle);
    cohort.times = {0.1};
    ASSERT_EQ(cohort.solve(), RIDC_OK);
    for (int m = 0; m < 4; ++m) ASSERT_NEAR(cohort.row(m)[0], cohort.exact(m, 0.1), 1e-4);
  }
}

TEST(ManySolvesAtOnce, StopIfABatchAsksToButNoMemberIsTheCause) {
  Cohort cohort(10);
  ChainBatch inner;
  auto batch = [&](int64_t count, const double* t, const double* y, const double* p, double* dydt) {
    return inner.calls == 5 && count > 1 ? (++inner.calls, -1) : inner(count, t, y, p, dydt);
  };
  set_batch(cohort.handle, batch);
  EXPECT_TRUE(fails(cohort.solve(), RIDC_ERR_CALLBACK, cohort.handle, {"batch", "10 members"}));
  EXPECT_THAT(cohort.statuses, testing::Each(RIDC_CANCELLED));
  EXPECT_EQ(cohort.solve(), RIDC_OK);
}

TEST(ManySolvesAtOnce, AreRefusedUntouchedForWhatWouldFailThemAll) {
  Cohort cohort(2);
  const auto is_refused = [&](int status, const char* word) {
    EXPECT_TRUE(fails(cohort.solve(), status, cohort.handle, {word}));
    EXPECT_THAT(cohort.states, testing::Each(99));
    EXPECT_THAT(cohort.statuses, testing::Each(99));
  };
  cohort.times = {2, 1, 3};
  is_refused(RIDC_ERR_ARGUMENT, "behind");
  cohort.times = {1};
  ridc_set_method(cohort.handle, RIDC_ADAMS, RIDC_BDF, 2);
  is_refused(RIDC_ERR_SETTINGS, "RIDC_BDF");
  ridc_set_parameters(cohort.handle, 0, nullptr);
  is_refused(RIDC_ERR_SETTINGS, "ridc_set_parameters");
  const auto call = [&](int64_t members, double* states, int* statuses) {
    return ridc_solve_members(cohort.handle, members, nullptr, nullptr, 1, cohort.times.data(),
                              states, statuses);
  };
  ridc_set_method(cohort.handle, RIDC_ADAMS, RIDC_ADAMS, 0);
  EXPECT_TRUE(fails(call(-1, nullptr, nullptr), RIDC_ERR_ARGUMENT, cohort.handle, {"members"}));
  EXPECT_TRUE(fails(call(1, cohort.states.data(), nullptr), RIDC_ERR_ARGUMENT, cohort.handle,
                    {"statuses"}));
  EXPECT_TRUE(fails(call(1, nullptr, cohort.statuses.data()), RIDC_ERR_ARGUMENT, cohort.handle,
                    {"states"}));
  EXPECT_EQ(call(0, nullptr, nullptr), RIDC_OK);
  State cells(8, 1);
  EXPECT_TRUE(fails(ridc_solve_members(cohort.handle, 2, cells.data(), nullptr, 2,
                                       State{1, 2}.data(), cells.data(), cohort.statuses.data()),
                    RIDC_ERR_ARGUMENT, cohort.handle, {"overlaps"}));
}

}  // namespace support
