// Small problems, each of a kind on which the implicit methods once failed, crawled or spun.
#include <numbers>

#include "core/checks.hpp"
#include "support/generated/trial.hpp"

namespace support {
namespace {

void use(ridc_solver* s, int method, double rtol, const State& atols) {
  ridc_set_method(s, method, method, 0);
  ridc_set_cores(s, 1);
  ridc_set_tol(s, rtol, 0);
  ridc_set_atol_vector(s, atols.data());
  ridc_set_step_limit(s, 20000);
}

void make_last_algebraic(Handle& handle) {
  std::vector<int64_t> starts;
  for (int64_t i = 0; i < std::ssize(handle.y); ++i) starts.push_back(i);
  const std::vector<int64_t> rows = starts;
  starts.push_back(starts.back());
  const State ones(handle.y.size(), 1);
  handle.require(ridc_set_mass_matrix(handle, starts.data(), rows.data(), ones.data()));
}

// A position, a velocity, and a force that friction makes jump where the body turns.
Rhs spring_with_friction(double friction) {
  return [=](double, const double* y, double* f) {
    f[0] = y[1];
    f[1] = y[2];
    f[2] = y[2] + y[0] + (y[1] > 0 ? friction : -friction);
    return 0;
  };
}

}  // namespace

TEST(StiffScenarios, AStartJustBeforeAJumpStaysOnItsSide) {
  constexpr double kFriction = 0.002;
  for (const int method : {RIDC_BDF, RIDC_RADAU}) {
    Handle handle(spring_with_friction(kFriction), {1, 1e-13, -1 - kFriction});
    use(handle, method, 1e-4, {1e-4, 1e-22, 1e-4});
    make_last_algebraic(handle);
    ridc_set_stop_time(handle, 2);
    EXPECT_NEAR(handle.solve(0)[2], -1 - kFriction, 1e-6);
    EXPECT_NEAR(handle.solve(2)[0], kFriction + (1 - kFriction) * std::cos(2), 2e-3);
  }
}

TEST(StiffScenarios, APoorGuessLeavesNoRoundOffAboveATinyAtol) {
  const Rhs f = [](double, const double* y, double* dydt) {
    dydt[0] = -y[0] / 3;
    dydt[1] = y[0] / 3 - y[2] / 3;
    dydt[2] = y[2] - y[1];
    return 0;
  };
  for (int digits = 20; digits <= 40; ++digits) {
    Handle handle(f, {1, 0, 0.3});
    use(handle, RIDC_BDF, 1e-4, State(3, std::pow(10, -digits)));
    make_last_algebraic(handle);
    EXPECT_NEAR(handle.solve(3)[2], std::exp(-1), 1e-3) << digits;
  }
}

TEST(StiffScenarios, ASwitchOnTheStateMovesAnAlgebraicComponent) {
  constexpr double kFriction = 0.004;
  const auto jacobian = [](double, const double*, double* values, void*) {
    values[2] = values[3] = values[7] = values[8] = 1;
    return 0;
  };
  for (int k = 1; k <= 30; ++k) {
    const double speed = 0.01 * k;
    Handle handle(spring_with_friction(kFriction), {1, speed, -1 - kFriction}, 1);
    use(handle, RIDC_BDF, 1e-4, State(3, 1e-4));
    ridc_set_dense_jacobian(handle, jacobian, nullptr);
    make_last_algebraic(handle);
    const double turn = std::atan2(speed, 1 + kFriction);
    const double amplitude = std::hypot(speed, 1 + kFriction) - 2 * kFriction;
    EXPECT_NEAR(handle.solve(3)[0], kFriction + amplitude * std::cos(2 - turn), 2e-3) << k;
  }
}

TEST(StiffScenarios, SlidingBesideAnAlgebraicEquationIsNamedSoon) {
  int calls = 0;
  const Rhs f = [&](double t, const double* y, double* dydt) {
    dydt[0] = y[1];
    dydt[1] = std::sin(t) - (y[1] > 0 ? 0.6 : y[1] < 0 ? -0.6 : 0);
    dydt[2] = y[2] - y[0];
    return ++calls > 2'000'000 ? -1 : 0;
  };
  const auto jacobian = [](double, const double*, double* values, void*) {
    values[2] = -1;
    values[3] = values[8] = 1;
    return 0;
  };
  Handle handle(f, {0, 0.1, 0});
  use(handle, RIDC_RADAU, 1e-8, State(3, 1e-20));
  ridc_set_dense_jacobian(handle, jacobian, nullptr);
  make_last_algebraic(handle);
  ridc_set_step_limit(handle, 400);
  EXPECT_EQ(handle.step_until(10), RIDC_ERR_CHATTER) << handle.message();
}

// A store keeps a pool full until it has run out. The equations have a branch on which it goes on.
struct EmptyingStore {
  Rhs f() const {
    return [*this](double, const double* y, double* dydt) {
      dydt[0] = -rate * (1 - y[1]) * y[0];
      dydt[1] = -dydt[0] - y[1];
      return 0;
    };
  }
  static int jacobian(double, const double* y, double* values, void* user) {
    const double rate = static_cast<EmptyingStore*>(user)->rate;
    values[1] = -(values[0] = -rate * (1 - y[1]));
    values[3] = -(values[2] = rate * y[0]) - 1;
    return 0;
  }
  double pool(double t) const { return std::exp(store - 1 - t); }

  double rate;
  double store;
};

// That branch begins far below atol, so a few runs do meet it, and fail.
TEST(StiffScenarios, AnExactJacobianOfAProductSeldomLosesItsBranch) {
  int failures = 0;
  for (int k = 0; k < 200; ++k) {
    EmptyingStore model = {.rate = 1e13, .store = 3 + 0.01 * k};
    Handle handle(model.f(), {model.store, 0});
    use(handle, RIDC_BDF, 1e-2, State(2, 1e-5));
    ridc_set_dense_jacobian(handle, EmptyingStore::jacobian, &model);
    if (handle.step_until(6) == RIDC_OK) {
      EXPECT_NEAR(handle.y[1], model.pool(6), 0.02) << k;
    } else {
      ++failures;
    }
  }
  EXPECT_LT(failures, 20);
}

TEST(StiffScenarios, ARoughJacobianIsFoundOutBesideAKink) {
  static constexpr double kWeir = 1e6;
  const Rhs f = [](double, const double* y, double* dydt) {
    dydt[1] = kWeir * std::max(y[0] - 1, 0.0);
    dydt[0] = 2 - y[0] - dydt[1];
    return 0;
  };
  const auto jacobian = [](double, const double* y, double* values, void*) {
    values[1] = y[0] > 1 ? kWeir : 0;
    values[0] = -4 * (1 + values[1]);
    return 0;
  };
  Handle handle(f, {0, 0});
  use(handle, RIDC_BDF, 1e-2, State(2, 1e-2));
  ridc_set_dense_jacobian(handle, jacobian, nullptr);
  EXPECT_NEAR(handle.solve(5)[1], 5 - std::numbers::ln2, 0.1);
  EXPECT_LT(handle.count(RIDC_RHS_CALLS), 5000);
}

TEST(StiffScenarios, ARoughJacobianLeavesNoNoiseToHoldTheSteps) {
  const std::vector<Family> families = all_families();
  for (const auto& [name, seed, number] :
       {std::tuple{"outbreak", 123, 35}, {"rectifier", 125, 1}}) {
    const GeneratedProblem problem(
        *std::ranges::find(families, std::string_view(name), &Family::name), seed);
    const Trial trial = run_trial(problem, draw_scenario(problem, number));
    EXPECT_TRUE(trial.right()) << problem.name << ": " << trial.message;
    EXPECT_LT(trial.calls, 20000) << problem.name;
  }
}

TEST(StiffScenarios, AKrylovProductStaysShortOfADistantKink) {
  // The second component stays about twenty tolerances from where its rate saturates.
  const auto creep = [](double t) { return 1e-7 * (0.5 + 0.3 * std::sin(t)); };
  const Rhs f = [&](double t, const double* y, double* dydt) {
    dydt[0] = y[1];
    dydt[1] = 1e7 * creep(t) + 3e-8 * std::cos(t) - std::clamp(1e7 * y[1], -1.0, 1.0);
    return 0;
  };
  Handle handle(f, {1, creep(0)});
  use(handle, RIDC_RADAU, 1e-11, {1e-12, 1e-9});
  ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
  EXPECT_NEAR(handle.solve(5)[1], creep(5), 1e-9);
  EXPECT_LT(handle.count(RIDC_RHS_CALLS), 5000);
}

TEST(StiffScenarios, KrylovSolvesAllowForALooseComponentThatDrivesATightOne) {
  const EmptyingStore model = {.rate = 7e13, .store = 4.3};
  for (const int method : {RIDC_BDF, RIDC_RADAU}) {
    Handle handle(model.f(), {model.store, 0});
    use(handle, method, 1e-6, State(2, 4e-12));
    ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
    EXPECT_NEAR(handle.solve(6)[1], model.pool(6), 1e-5) << method;
    EXPECT_LT(handle.count(RIDC_RHS_CALLS), 60000) << method;
  }
}

TEST(StiffScenarios, AnUnboundedIntegralDoesNotSwampAKrylovSolve) {
  constexpr double kFrequency = 3e6;
  const Rhs f = [](double, const double* y, double* dydt) {
    dydt[0] = kFrequency * y[1] - y[2];
    dydt[1] = -kFrequency * y[0];
    dydt[2] = -y[2];
    dydt[3] = y[0];
    return 0;
  };
  Handle handle(f, {0, 0, 1, 0});
  use(handle, RIDC_RADAU, 1e-10, {3e-5, 3e-5, 3e-5, HUGE_VAL});
  ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
  EXPECT_NEAR(handle.solve(1)[2], std::exp(-1), 1e-4);
  EXPECT_LT(handle.count(RIDC_RHS_CALLS), 10000);
}

TEST(StiffScenarios, KrylovSolvesFollowAStiffKinkInSinglePrecision) {
  // Two diodes charge two capacitors to the supply between them.
  const Rhs f = [](double t, const double* y, double* dydt) {
    const double first = static_cast<float>(y[0]);
    const double second = static_cast<float>(y[1]);
    const double current = 1e6 * std::max(std::sin(t) + first - second, 0.0);
    dydt[0] = static_cast<float>(-current - 0.2 * first);
    dydt[1] = static_cast<float>(current - 0.2 * second);
    return 0;
  };
  for (const double tolerance : {1e-3, 1e-4}) {
    Handle handle(f, {0, 0});
    use(handle, RIDC_BDF, tolerance, State(2, tolerance));
    ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
    EXPECT_NEAR(handle.solve(1.5)[1], std::sin(1.5) / 2, 10 * tolerance);
    EXPECT_LT(handle.count(RIDC_RHS_CALLS), 20000);
  }
}

TEST(StiffScenarios, ATightEquationDoesNotWidenTheDifferencesOfThoseInSinglePrecision) {
  const Rhs f = [](double t, const double* y, double* dydt) {
    const double rate = std::fmod(t, 2) < 1 ? 1e3 : 1;
    for (int i = 0; i < 6; ++i) {
      const double goal = std::cos(t + i);
      const double gap = i == 0 ? y[i] - goal : static_cast<float>(y[i]) - static_cast<float>(goal);
      dydt[i] = -std::sin(t + i) - rate * (gap + 100 * gap * gap * gap);
    }
    return 0;
  };
  for (const int method : {RIDC_BDF, RIDC_RADAU}) {
    State start(6);
    for (int i = 0; i < 6; ++i) start[i] = std::cos(i) + 0.5;
    Handle handle(f, start);
    use(handle, method, 1e-12, {1e-10, 1e-5, 1e-5, 1e-5, 1e-5, 1e-5});
    EXPECT_NEAR(handle.solve(8.7)[0], std::cos(8.7), 1e-8) << method;
  }
}

TEST(StiffScenarios, AnAlgebraicEquationIsMetToTheRoundOffOfSinglePrecision) {
  constexpr int kPairs = 10;
  const Rhs f = [](double, const double* y, double* dydt) {
    for (int i = 0; i < kPairs; ++i) {
      const double u = static_cast<float>(y[i]);
      dydt[i] = -u;
      dydt[kPairs + i] = static_cast<float>(y[kPairs + i]) - u * u;
    }
    return 0;
  };
  State start(2UL * kPairs);
  std::vector<int64_t> starts(start.size() + 1, kPairs);
  for (int i = 0; i < kPairs; ++i) {
    start[i] = std::cos(i + 1);
    start[kPairs + i] = start[i] * start[i];
    starts[i] = i;
  }
  for (const int method : {RIDC_BDF, RIDC_RADAU}) {
    Handle handle(f, start);
    use(handle, method, 1e-5, State(start.size(), 1e-5));
    handle.require(
        ridc_set_mass_matrix(handle, starts.data(), starts.data(), State(kPairs, 1).data()));
    EXPECT_NEAR(handle.solve(2)[kPairs], start[kPairs] * std::exp(-4), 1e-4) << method;
  }
}

}  // namespace support
