// Run on 1, 2 and 4 ranks. Each test tries every number of level groups that divides them.
#include <ridc/ridc_mpi.h>

#include <cstring>
#include <numeric>

#include "core/checks.hpp"

namespace support {
namespace {

constexpr int kSize = 11;

int world(int (*query)(MPI_Comm, int*)) {
  int value = 0;
  query(MPI_COMM_WORLD, &value);
  return value;
}

std::vector<int> group_counts() {
  std::vector<int> counts;
  for (int groups = 1; groups <= world(MPI_Comm_size); ++groups) {
    if (world(MPI_Comm_size) % groups == 0) counts.push_back(groups);
  }
  return counts;
}

// Lorenz's 1996 model, on this rank's slice. With 0 groups it is a plain solver of the whole.
class Ring {
 public:
  explicit Ring(int groups, double t0 = 0) {
    const int slices = groups == 0 ? 1 : std::max(world(MPI_Comm_size) / groups, 1);
    const int slice = world(MPI_Comm_rank) % slices;
    // Uneven, and with four slices one is empty.
    const auto edge = [&](int i) {
      return i == 2 && slices == 4 ? 0 : kSize * i * i / (slices * slices);
    };
    first = slice == 1 && slices == 4 ? 0 : edge(slice);
    for (int i = first; i < edge(slice + 1); ++i) y.push_back(2 + std::sin(i));
    const auto f = [](double time, const double* state, double* dydt, void* user) {
      return static_cast<Ring*>(user)->slope(time, state, dydt);
    };
    created = groups == 0 ? ridc_create(&s_, kSize, f, this, t0, y.data())
                          : ridc_mpi_create(&s_, MPI_COMM_WORLD, groups, std::ssize(y), f, this, t0,
                                            y.data(), &space_);
  }
  Ring(const Ring&) = delete;
  Ring& operator=(const Ring&) = delete;
  ~Ring() { ridc_free(s_); }
  operator ridc_solver*() const { return s_; }

  int step_until(double t_out) { return ridc_step_until(s_, t_out, &t, y.data()); }
  State whole(const double* own) const {
    State all(kSize);
    std::copy_n(own, y.size(), all.begin() + first);
    if (space_ != MPI_COMM_NULL)
      MPI_Allreduce(MPI_IN_PLACE, all.data(), kSize, MPI_DOUBLE, MPI_SUM, space_);
    return all;
  }
  State whole() const { return whole(y.data()); }

  int slope(double time, const double* state, double* dydt) const {
    const State all = whole(state);
    const auto at = [&](int i) { return all[(i + kSize) % kSize]; };
    for (int k = 0, i = first; k < std::ssize(y); ++k, ++i) {
      dydt[k] =
          other_model ? other_model(time, all, i) : (at(i + 1) - at(i - 2)) * at(i - 1) - at(i) + 3;
    }
    return interfere ? interfere(time, dydt) : 0;
  }

  int created;
  int first = 0;
  double t = 0;
  State y;
  std::function<int(double, double*)> interfere;
  std::function<double(double, const State&, int)> other_model;  // gives one slope

 private:
  ridc_solver* s_ = nullptr;
  MPI_Comm space_ = MPI_COMM_NULL;
};

bool is_last_rank() { return world(MPI_Comm_rank) == world(MPI_Comm_size) - 1; }

// The outputs, events, global error and counts of a run.
std::pair<State, std::vector<int64_t>> report(Ring& ring, const Method& method) {
  method.apply(ring);
  ridc_set_tol(ring, 1e-4, 1e-4);
  ridc_set_stop_time(ring, 1.5);
  ridc_set_break_points(ring, 1, State{0.7}.data());
  ridc_set_global_error(ring, 1);
  // The Jacobian is near -I, which needs no messages.
  const auto solve = [](double, const double*, double gamma, const double* b, double* x,
                        void* user) {
    std::transform(b, b + static_cast<Ring*>(user)->y.size(), x,
                   [=](double v) { return v / (1 + gamma); });
    return 0;
  };
  ridc_set_linear_solver(ring, nullptr, solve, &ring);
  auto g = [&](double, const double* y, double* value) {
    *value = ring.first == 0 && !ring.y.empty() ? y[0] - 1.9 : 0;
    return 0;
  };
  set_events(ring, 1, g);
  State numbers;
  std::vector<int64_t> calls;
  for (const double t : {0.4, 1.5}) {
    EXPECT_EQ(ring.step_until(t), RIDC_OK) << ridc_last_error(ring);
    State error = ring.y;
    ridc_get_global_error(ring, error.data());
    for (const State& part : {ring.whole(), ring.whole(error.data())})
      numbers.insert(numbers.end(), part.begin(), part.end());
    int64_t count = 0;
    ridc_get_event_count(ring, &count);
    for (int64_t i = 0; i < count; ++i)
      ridc_get_event(ring, i, nullptr, &numbers.emplace_back(), nullptr);
    for (int level = 0; level < method.levels; ++level) {
      ridc_get_counter(ring, level, RIDC_RHS_CALLS, &count);
      calls.push_back(count);
    }
  }
  return {numbers, calls};
}

TEST(Ranks, AnEmptySliceNeedsNoArrays) {
  const auto solve = [](int groups) {
    Ring ring(groups);
    const State atols(ring.y.size(), 1e-7);
    ridc_set_atol_vector(ring, ring.y.empty() ? nullptr : atols.data());
    ridc_set_global_error(ring, 1);
    EXPECT_EQ(ring.step_until(1), RIDC_OK) << ridc_last_error(ring);
    return ring.whole();
  };
  EXPECT_LT(max_difference(solve(1), solve(0)), 1e-9);
}

TEST(Ranks, RefuseARestartTogether) {
  for (const int groups : group_counts()) {
    Ring ring(groups);
    const double t = world(MPI_Comm_rank) == 0 ? NAN : 5;
    EXPECT_EQ(ridc_reinit(ring, t, ring.y.data()), RIDC_ERR_ARGUMENT);
    EXPECT_EQ(ring.step_until(1), RIDC_OK) << ridc_last_error(ring);
  }
}

// The first component bounces back from 1.9, and the last is kicked.
struct JumpingRing : Ring {
  JumpingRing(int groups, int method) : Ring(groups) {
    ridc_set_method(*this, method, method, 0);
    ridc_set_global_error(*this, 1);
    ridc_set_stop_time(*this, 2);
    set_events(*this, 1, g, std::array{-1}.data());
    set_action(*this, action);
    const int64_t last = std::ssize(y) - 1;
    if (!y.empty() && first + last == kSize - 1)
      ridc_set_impulses(*this, 2, State{0, 0.8}.data(), std::array{last, last}.data(),
                        State{1, -1}.data());
  }
  bool has_first() const { return first == 0 && !y.empty(); }
  std::vector<char> save() {
    int64_t size = 0;
    ridc_get_checkpoint_size(*this, &size);
    std::vector<char> bytes(size);
    EXPECT_EQ(ridc_save_checkpoint(*this, size, bytes.data()), RIDC_OK) << ridc_last_error(*this);
    return bytes;
  }
  int load(const std::vector<char>& bytes) {
    return ridc_load_checkpoint(*this, std::ssize(bytes), bytes.data());
  }
  State finish() {
    EXPECT_EQ(step_until(2), RIDC_OK) << ridc_last_error(*this);
    State error = y;
    ridc_get_global_error(*this, error.data());
    State numbers = whole();
    std::ranges::copy(whole(error.data()), std::back_inserter(numbers));
    return numbers;
  }

  int actions = 0;
  std::function<int(double, const double*, double*)> g = [this](double, const double* own,
                                                                double* value) {
    return *value = has_first() ? own[0] - 1.9 : 0, 0;
  };
  std::function<int(int, double, double*)> action = [this](int, double, double* own) {
    if (has_first()) own[0] += 0.3;
    return ++actions, 0;
  };
};

TEST(Ranks, JumpAndResumeAsASingleProcessDoes) {
  for (const int method : {RIDC_ADAMS, RIDC_DOP853}) {
    JumpingRing alone(0, method);
    alone.step_until(0.5);
    alone.save();
    const State expected = alone.finish();
    EXPECT_GT(alone.actions, 0);
    for (const int groups : group_counts()) {
      JumpingRing saver(groups, method);
      EXPECT_EQ(saver.step_until(0.5), RIDC_OK) << ridc_last_error(saver);
      const std::vector<char> bytes = saver.save();
      const State numbers = saver.finish();
      EXPECT_LT(max_difference(numbers, expected), 1e-12) << groups;
      const std::vector<char> later = saver.save();
      JumpingRing loader(groups, method);
      EXPECT_EQ(loader.load(is_last_rank() ? std::vector<char>(50) : bytes), RIDC_ERR_ARGUMENT);
      EXPECT_EQ(loader.load(is_last_rank() ? later : bytes),
                world(MPI_Comm_size) > 1 ? RIDC_ERR_MISMATCH : RIDC_OK);
      EXPECT_EQ(loader.load(bytes), RIDC_OK) << ridc_last_error(loader);
      EXPECT_EQ(loader.finish(), numbers) << groups;
    }
  }
}

TEST(Ranks, AnActionThatFailsOnOneFailsOnAll) {
  for (const int groups : group_counts()) {
    JumpingRing ring(groups, RIDC_ADAMS);
    ring.action = [](int, double, double*) { return is_last_rank() ? 1 : 0; };
    EXPECT_EQ(ring.step_until(2), RIDC_ERR_CALLBACK);
  }
}

TEST(Ranks, GiveTheSingleProcessResult) {
  for (const Method& method : all_methods()) {
    Ring alone(0);
    const auto expected = report(alone, method);
    for (const int groups : group_counts()) {
      SCOPED_TRACE(method.name + (" in groups: " + std::to_string(groups)));
      Ring ring(groups);
      if (method.predictor == RIDC_RADAU && groups > 1) {
        method.apply(ring);
        EXPECT_EQ(ring.step_until(1), RIDC_ERR_SETTINGS);
        EXPECT_THAT(ridc_last_error(ring), HasSubstr("RIDC_RADAU cannot work with level groups"));
        continue;
      }
      if (method.predictor == RIDC_ROSENBROCK && world(MPI_Comm_size) > 1) {
        method.apply(ring);
        EXPECT_EQ(ring.step_until(1), RIDC_ERR_SETTINGS);
        EXPECT_THAT(ridc_last_error(ring), HasSubstr("RIDC_ROSENBROCK cannot work with"));
        continue;
      }
      // A sum of squares depends on how it is split, and that can move a step; a maximum does not.
      if (groups == world(MPI_Comm_size) || method.predictor == RIDC_ADAMS ||
          method.predictor == RIDC_DOP853 || method.implicit()) {
        EXPECT_EQ(report(ring, method), expected);
      } else {
        EXPECT_LT(max_difference(report(ring, method).first, expected.first), 1e-4);
      }
    }
  }
}

TEST(Ranks, PassADenseJacobianFromLevelToLevel) {
  constexpr int kLent = 16;
  const auto f = [](double, const double* y, double* dydt, void*) {
    for (int i = 0; i < kLent; ++i) dydt[i] = y[(i + 1) % kLent] - (2 + 100 * i) * y[i] * y[i];
    return 0;
  };
  const auto run = [](ridc_solver* s) {
    State y(kLent);
    ridc_set_method(s, RIDC_BDF, RIDC_BDF, 2);
    EXPECT_EQ(ridc_step_until(s, 2, nullptr, y.data()), RIDC_OK) << ridc_last_error(s);
    ridc_free(s);
    return y;
  };
  const State start(kLent, 1);
  ridc_solver* alone = nullptr;
  ridc_solver* in_groups = nullptr;
  MPI_Comm space = MPI_COMM_NULL;
  ASSERT_EQ(ridc_create(&alone, kLent, f, nullptr, 0, start.data()), RIDC_OK);
  ASSERT_EQ(ridc_mpi_create(&in_groups, MPI_COMM_WORLD, world(MPI_Comm_size), kLent, f, nullptr, 0,
                            start.data(), &space),
            RIDC_OK);
  EXPECT_EQ(run(in_groups), run(alone));
}

// Amounts that a ring of vessels exchange quickly from t = 1 to 2, and slowly otherwise.
double vessels(double t, const State& y, int i) {
  const double exchange = y[(i + 1) % kSize] - 2 * y[i] + y[(i + kSize - 1) % kSize];
  return (t > 1 && t < 2 ? 1e4 : 0.1) * exchange + (i == 0 ? -30 * y[0] : 1 + std::sin(3 * t + i));
}

TEST(Ranks, SwitchAndSolveByKrylovWithNonnegativeComponents) {
  const auto run = [](int groups, int method, double tolerance) {
    Ring ring(groups);
    ring.other_model = vessels;
    ridc_set_method(ring, method, method, 0);
    ridc_set_tol(ring, tolerance, tolerance);
    ridc_set_krylov_solver(ring, nullptr, nullptr, nullptr);
    ridc_set_nonnegative(ring, std::vector(kSize, 1).data());
    EXPECT_EQ(ring.step_until(4), RIDC_OK) << ridc_last_error(ring);
    int64_t steps = 0;
    ridc_get_counter(ring, 0, RIDC_ACCEPTED_STEPS, &steps);
    EXPECT_TRUE(steps < 1000 || method == RIDC_DOP853) << steps;
    return ring.whole();
  };
  const State exact = run(0, RIDC_DOP853, 1e-8);
  for (const int groups : group_counts()) {
    for (const int method : {RIDC_AUTO, RIDC_RADAU}) {
      if (method == RIDC_RADAU && groups > 1) continue;
      EXPECT_LT(max_difference(run(groups, method, 1e-2), exact), 0.1) << groups << " " << method;
    }
  }
}

TEST(Ranks, TakeAMassMatrixOnLevelGroupsOnly) {
  const auto run = [](Ring& ring) {
    std::vector<int64_t> indices(ring.y.size() + 1);
    std::iota(indices.begin(), indices.end(), 0);
    ridc_set_method(ring, RIDC_BDF, RIDC_BDF, 0);
    ridc_set_krylov_solver(ring, nullptr, nullptr, nullptr);
    ridc_set_mass_matrix(ring, indices.data(), indices.data(), State(kSize, 2).data());
    return ring.step_until(0.2);
  };
  Ring alone(0);
  ASSERT_EQ(alone.step_until(0.1), RIDC_OK);
  for (const int groups : group_counts()) {
    Ring ring(groups);
    if (groups == world(MPI_Comm_size)) {
      EXPECT_EQ(run(ring), RIDC_OK);
      EXPECT_LT(max_difference(ring.y, alone.y), 1e-5);
    } else {
      EXPECT_EQ(run(ring), RIDC_ERR_SETTINGS);
      EXPECT_THAT(ridc_last_error(ring), HasSubstr("ridc_set_mass_matrix"));
    }
  }
}

// Five pendulums, whose velocities lie in other slices than most of their angles, and a clock. One
// copy fails for a while.
double pendulums(double t, const State& y, int i) {
  if (i < 5) return y[9 - i] * (i == 4 && t > 24 && t < 25 ? 0.5 : 1);
  return i == 10 ? 1 : -std::sin(y[9 - i]) + 0.3 * std::sin(y[(10 - i) % 5] - y[9 - i]);
}

TEST(Ranks, RunEveryWindowWithTheSingleProcessBits) {
  const auto run = [](int groups, int cores, bool mechanical, bool finds_copies = true) {
    Ring ring(groups);
    if (mechanical) ring.other_model = pendulums;
    if (cores > 0) ridc_set_cores(ring, cores);
    ridc_set_copy_detection(ring, finds_copies ? 1 : 0);
    ridc_set_global_error(ring, cores == 4 ? 1 : 0);
    ridc_set_tol(ring, 1e-8, 1e-8);
    EXPECT_EQ(ring.step_until(30), RIDC_OK) << ridc_last_error(ring);
    int64_t rounds = 0;
    ridc_get_counter(ring, 0, RIDC_RHS_CALLS, &rounds);
    return std::pair{ring.whole(), rounds};
  };
  EXPECT_LT(run(0, 0, true).second, run(0, 0, true, false).second);
  for (const int cores : {0, 1, 2, 4, 8}) {
    for (const bool mechanical : {false, true}) {
      const auto expected = run(0, cores, mechanical);
      for (const int groups : group_counts())
        EXPECT_EQ(run(groups, cores, mechanical), expected)
            << cores << " cores, " << groups << " groups";
    }
  }
}

TEST(Ranks, RunAStepperAndReachAGlobalTolerance) {
  const auto run = [](int groups) {
    Ring ring(groups);
    const auto euler = [](double t, double h, double* y, void* user) {
      const Ring& own = *static_cast<Ring*>(user);
      State slope = own.y;
      own.slope(t, y, slope.data());
      for (std::size_t i = 0; i < slope.size(); ++i) y[i] += h * slope[i];
      return 0;
    };
    ridc_set_stepper(ring, euler, &ring);
    EXPECT_EQ(ridc_solve_to_tolerance(ring, 0.5, 1e-5, 1e-5, nullptr, ring.y.data(), nullptr),
              RIDC_OK);
    return ring.whole();
  };
  for (const int groups : group_counts()) EXPECT_EQ(run(groups), run(0));
}

TEST(Ranks, ShareAFailureOnOneAndGoOn) {
  Ring alone(0);
  alone.step_until(1);
  for (const int groups : group_counts()) {
    for (const int expected : {RIDC_ERR_CALLBACK, RIDC_ERR_NOT_FINITE, RIDC_ERR_DOMAIN}) {
      Ring ring(groups);
      ridc_set_method(ring, RIDC_EULER, RIDC_EULER, 4);
      ring.interfere = [&](double t, double* dydt) {
        if (!is_last_rank() || t < 0.5) return 0;
        if (expected == RIDC_ERR_NOT_FINITE) dydt[ring.y.size() - 1] = kNaN;
        return expected == RIDC_ERR_CALLBACK ? -3 : expected == RIDC_ERR_DOMAIN ? 1 : 0;
      };
      EXPECT_EQ(ring.step_until(1), expected);
      EXPECT_THAT(ridc_last_error(ring),
                  HasSubstr(expected == RIDC_ERR_NOT_FINITE ? "component 10" : "f returned"));
      EXPECT_NEAR(ring.t, 0.5, 0.05);
      ring.interfere = nullptr;
      EXPECT_EQ(ring.step_until(1), RIDC_OK);
      EXPECT_LT(max_difference(ring.whole(), alone.whole()), 1e-4);
    }
  }
}

TEST(Ranks, ShareACancelOnOneAndGoOnUnchanged) {
  Ring alone(0);
  alone.step_until(10);
  for (const int groups : group_counts()) {
    Ring ring(groups);
    int steps = 0;
    auto progress = [&](double, const double*) { return is_last_rank() && ++steps == 30 ? 1 : 0; };
    set_progress(ring, progress);
    if (world(MPI_Comm_rank) == 0) ridc_cancel(ring);
    for (int cancel = 0; cancel < 2; ++cancel) EXPECT_EQ(ring.step_until(10), RIDC_CANCELLED);
    EXPECT_EQ(ring.step_until(10), RIDC_OK);
    EXPECT_EQ(ring.whole(), alone.whole());
  }
}

TEST(Ranks, ShareAFailingEventFunction) {
  for (const int groups : group_counts()) {
    Ring ring(groups);
    auto g = [](double t, const double*, double* value) {
      return *value = 1, is_last_rank() && t > 0.3 ? 1 : 0;
    };
    set_events(ring, 1, g);
    EXPECT_EQ(ring.step_until(1), RIDC_ERR_CALLBACK);
  }
}

TEST(Ranks, ShareMembersOutAndAllGetTheBitsOfOneProcess) {
  constexpr int kMembers = 23;
  const State times = {0.5, 1};
  State starts;
  for (int i = 0; i < kMembers * kSize; ++i) starts.push_back(i == 40 ? kNaN : std::sin(i));
  std::array<State, 2> results;
  std::array<std::vector<int>, 2> statuses;
  for (const int shared : {0, 1}) {
    Ring ring(shared * world(MPI_Comm_size));
    ridc_set_global_error(ring, 1);
    ridc_set_cores(ring, 1);
    int solved = 0;
    ridc_set_member_hooks(
        ring, nullptr,
        [](int64_t, ridc_solver*, void* user) { return ++*static_cast<int*>(user), 0; }, &solved);
    results[shared].resize(4 * starts.size());
    statuses[shared].resize(3 * static_cast<std::size_t>(kMembers));
    ASSERT_EQ(
        ridc_solve_members_with_errors(ring, kMembers, starts.data(), nullptr, 2, times.data(),
                                       results[shared].data(), &results[shared][2 * starts.size()],
                                       &statuses[shared][kMembers], statuses[shared].data()),
        RIDC_OK);
    EXPECT_NEAR(solved, shared == 0 ? kMembers : 1.0 * kMembers / world(MPI_Comm_size), 1);
    EXPECT_THAT(ridc_last_warning(ring),
                HasSubstr("1 of 23 members failed. The first is member 3"));
  }
  EXPECT_EQ(std::memcmp(results[0].data(), results[1].data(), results[0].size() * sizeof(double)),
            0);
  EXPECT_EQ(statuses[0], statuses[1]);
}

TEST(Ranks, StopTheirMembersTogetherAndRefuseToDiffer) {
  const int ranks = world(MPI_Comm_size);
  State states(8 * static_cast<std::size_t>(kSize));
  std::vector<int> statuses(8);
  const auto solve = [&](ridc_solver* s, int members, double t) {
    return ridc_solve_members(s, members, nullptr, nullptr, 1, &t, states.data(), statuses.data());
  };
  Ring ring(ranks);
  ridc_set_step_limit(ring, 0);
  if (is_last_rank()) ridc_cancel(ring);
  EXPECT_EQ(solve(ring, 8, 1e12), RIDC_CANCELLED);
  EXPECT_THAT(statuses, testing::Each(RIDC_CANCELLED));
  EXPECT_EQ(solve(ring, is_last_rank() ? 8 : 7, 1), ranks > 1 ? RIDC_ERR_MISMATCH : RIDC_OK);
  EXPECT_EQ(solve(ring, 1, 1), RIDC_OK);
  EXPECT_EQ(ring.step_until(1), RIDC_OK);
  EXPECT_LT(max_difference(ring.y, {states.begin(), states.begin() + kSize}), 1e-4);
  EXPECT_EQ(solve(Ring(1), 8, 1), ranks > 1 ? RIDC_ERR_SETTINGS : RIDC_OK);
}

TEST(Ranks, AreToldOfMismatchesAndOfOthersRefusals) {
  const int mismatch = world(MPI_Comm_size) > 1 ? RIDC_ERR_MISMATCH : RIDC_OK;
  for (const int groups : group_counts()) {
    Ring ring(groups);
    EXPECT_EQ(ring.step_until(is_last_rank() ? kNaN : 1), RIDC_ERR_ARGUMENT);
    EXPECT_EQ(ring.step_until(is_last_rank() ? 0.1 : 0.2), mismatch);
    if (is_last_rank()) ridc_set_tol(ring, 1e-7, 1e-9);
    EXPECT_EQ(ring.step_until(0.3), mismatch);
    EXPECT_THAT(ridc_last_error(ring), HasSubstr(mismatch == RIDC_OK ? "t_out" : "tolerances"));
    ridc_set_tol(ring, 1e-7, 1e-9);
    EXPECT_EQ(ring.step_until(0.4), RIDC_OK);
    ridc_set_threads(ring, 2);
    EXPECT_EQ(ring.step_until(1), RIDC_ERR_SETTINGS);
    EXPECT_EQ(Ring(groups, is_last_rank() ? kNaN : 0).created, RIDC_ERR_ARGUMENT);
  }
  EXPECT_EQ(Ring(3).created, RIDC_ERR_ARGUMENT);
  EXPECT_THAT(ridc_last_error(nullptr), HasSubstr("level_groups"));
  EXPECT_EQ(Ring(is_last_rank() ? 1 : 2).created, mismatch);
}

}  // namespace
}  // namespace support

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  testing::InitGoogleTest(&argc, argv);
  const int result = RUN_ALL_TESTS();
  MPI_Finalize();
  return result;
}
