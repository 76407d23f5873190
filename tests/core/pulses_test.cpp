// Forcing that switches on and off, with calm between in which the steps could grow without bound.
#include <numbers>

#include "core/allocations.hpp"
#include "core/checks.hpp"
#include "core/stiff_methods.hpp"

namespace support {
namespace {

constexpr double kDay = 24;
constexpr double kLoss = 0.002;

// y' = supply - kLoss y, with a supply in the first hours of each day.
struct DailySupply {
  double operator()(double t, double y) const {
    const double hour = std::fmod(t, kDay);
    const double supply = hour >= hours ? 0 : jumps ? 1 : std::sin(std::numbers::pi * hour / hours);
    return supply - kLoss * y;
  }
  double after(int days) const {
    const double turn = std::numbers::pi / hours;
    const double kept = std::exp(-kLoss * hours);
    const double gain =
        jumps ? (1 - kept) / kLoss : turn * (1 + kept) / (kLoss * kLoss + turn * turn);
    double y = 0;
    for (int day = 0; day < days; ++day) y = (y * kept + gain) * std::exp(-kLoss * (kDay - hours));
    return y;
  }

  double hours;
  bool jumps;
};

}  // namespace

FOR_EVERY_METHOD(Pulses);

TEST_P(Pulses, NoDayOfDaylightIsSkipped) {
  Handle handle(scalar(DailySupply{12, false}), {0});
  configure(handle);
  ridc_set_tol(handle, 1e-8, 1e-11);
  EXPECT_NEAR(handle.solve(240)[0], 59.94385, 3e-5);
}

TEST_P(Pulses, NoneIsSkippedWhetherItComesByAKinkOrAJump) {
  constexpr int kDays = 12;
  for (const DailySupply supply : {DailySupply{12, false}, {4, false}, {1, true}}) {
    for (const double rtol : {1e-3, 1e-5}) {
      Handle handle(scalar(supply), {0});
      configure(handle);
      ridc_set_tol(handle, rtol, 1e-3 * rtol);
      // Two tolerances for each switch. One day less would be 6% less.
      EXPECT_NEAR(handle.solve(kDays * kDay)[0] / supply.after(kDays), 1, 4 * kDays * rtol)
          << supply.hours << " hours, rtol " << rtol;
    }
  }
}

TEST_P(Pulses, TheTimeMayBeAComponentAndMayRunBackwards) {
  const DailySupply supply = {12, false};
  Handle handle(
      [&](double, const double* y, double* f) { return f[0] = -supply(y[1], y[0]), f[1] = -1, 0; },
      {0, 0});
  configure(handle);
  ridc_set_tol(handle, 1e-3, 1e-6);
  EXPECT_NEAR(handle.solve(-20 * kDay)[0] / supply.after(20), 1, 0.02);
}

TEST_P(Pulses, WatchingForThemAllocatesNothingAndTheGlobalErrorChangesNoBit) {
  // A forced spring, which a window takes with copies.
  const Rhs spring = [](double t, const double* y, double* f) {
    return f[0] = y[1], f[1] = std::max(std::sin(t), 0.0) - 0.01 * y[0], f[2] = 1, 0;
  };
  State plain;
  for (const int global_error : {0, 1}) {
    Handle handle(spring, {1, 0, 0});
    configure(handle);
    ridc_set_global_error(handle, global_error);
    ridc_set_stop_time(handle, 40);
    handle.solve(1e-6);
    const auto before = allocations::count();
    handle.solve(40);
    EXPECT_EQ(allocations::count(), before);
    if (global_error == 0) plain = handle.y;
    if (method().predictor != RIDC_AUTO && method().predictor != RIDC_DOP853) {
      EXPECT_EQ(handle.y, plain);
    }
  }
}

TEST(PulseSpacing, OutlastsAChangeOfTolerance) {
  const DailySupply supply = {1, true};
  Handle handle(scalar(supply), {0});
  ridc_set_stop_time(handle, 10 * kDay);
  for (int day = 0; day < 10; ++day) {
    ridc_set_tol(handle, day % 2 == 0 ? 1e-6 : 2e-6, 1e-9);
    handle.solve(day * kDay + 5);
  }
  EXPECT_NEAR(handle.solve(10 * kDay)[0] / supply.after(10), 1, 1e-4);
}

TEST(PulseSpacing, LetsGoOfTheStepsOnceTheSwitchingHasCeased) {
  for (const int method : {RIDC_BDF, RIDC_RADAU, RIDC_AUTO}) {
    Handle handle(scalar([](double t, double y) { return -1e4 * (y - std::clamp(t, 1.0, 2.0)); }),
                  {0});
    ridc_set_method(handle, method, method, 0);
    EXPECT_NEAR(handle.solve(1e12)[0], 2, 1e-6);
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 4000) << method;
  }
}

// Of area 1, once in each unit of time.
Rhs doses(double first, double width) {
  return scalar([=](double t, double) {
    return t >= first && std::fmod(t - first, 1) < width ? 1 / width : 0;
  });
}

TEST(PulseSpacing, OutlastsAGapOfHundredsOfWidths) {
  for (const int method : {RIDC_ADAMS, RIDC_DOP853, RIDC_BDF, RIDC_RADAU, RIDC_AUTO}) {
    for (const auto& [first, width] : {std::pair{0.0, 5.0 / 1440}, {0.0, 1e-3}, {1e-4, 5e-4}}) {
      Handle handle(doses(first, width), {0});
      ridc_set_method(handle, method, method, 0);
      ridc_set_first_step(handle, 2e-4);
      EXPECT_NEAR(handle.solve(3.5)[0], 4, 1e-3) << method << " " << width;
    }
  }
}

constexpr std::array kImplicitMethods = {RIDC_BDF, RIDC_RADAU, RIDC_AUTO};

// An infusion binds to a receptor, which soon runs out. The last component counts the doses.
TEST(PulseSpacing, IsLearntThoughAFastResponseHasUsedUpTheProbes) {
  for (const int method : kImplicitMethods) {
    for (const double rtol : {1e-3, 1e-5, 1e-6}) {
      Handle handle(
          [](double t, const double* y, double* f) {
            const double rate = std::fmod(t, kDay) < 0.25 ? 4 : 0;
            const double binding = 50 * y[0] * y[1];
            f[0] = 50 * rate - 0.3 * y[0] - binding;
            f[1] = 1 - 0.1 * y[1] - binding;
            f[2] = rate;
            return 0;
          },
          {0, 10, 0});
      ridc_set_method(handle, method, method, 0);
      ridc_set_tol(handle, rtol, 1e-3 * rtol);
      EXPECT_NEAR(handle.solve(2.5 * kDay)[2], 3, 0.05) << method << " " << rtol;
    }
  }
}

TEST(PulseSpacing, IsLearntThoughTheStateSwitchesWithinThePulse) {
  for (const int method : kImplicitMethods) {
    Handle handle(
        [dose = doses(0, 2e-3)](double t, const double* y, double* f) {
          dose(t, y, f);
          f[1] = f[0] * (1 + y[1]);
          f[2] = y[1] > 1 ? 1e3 : 0;
          return 0;
        },
        {0, 0, 0});
    ridc_set_method(handle, method, method, 0);
    EXPECT_NEAR(handle.solve(2.5)[0], 3, 1e-3) << method;
  }
}

TEST(PulseSpacing, IsLearntFromAClockBesideAMassMatrix) {
  constexpr double kWidth = 0.05;
  for (const int method : {RIDC_BDF, RIDC_RADAU}) {
    Handle handle(
        [](double, const double* y, double* f) {
          const double phase = y[3] - std::floor(y[3]);
          const double pulse = phase < kWidth ? std::sin(std::numbers::pi * phase / kWidth) : 0;
          f[0] = 2000 * (pulse - y[0]);
          f[1] = y[2] - y[0];
          f[2] = y[2] - y[0] - pulse;
          f[3] = 2;
          return 0;
        },
        {0, 0, 0, 0});
    ridc_set_method(handle, method, method, 0);
    ridc_set_tol(handle, 1e-5, 1e-7);
    ridc_set_first_step(handle, 1e-3);
    set_diagonal_mass(handle, {1, 1, 0, 2});
    EXPECT_NEAR(handle.solve(5.9)[1] / (2 * kWidth / std::numbers::pi), 6, 0.05) << method;
  }
}

// The response is so steep that Radau's iteration fails on a step that touches the pulse.
TEST(PulseSearch, MeetsAPulseThatOnlyAFailedIterationHasTouched) {
  constexpr double kWidth = 0.02;
  int touches = 0;
  for (int place = 0; place < 100; ++place) {
    const double start = 1 + 0.037 * place;
    bool is_touched = false;
    Handle handle(
        [&](double t, const double* y, double* f) {
          const double on = t > start && t < start + kWidth ? 1 : 0;
          is_touched |= on > 0;
          f[0] = 1e3 * on + 1 + 0.1 * std::sin(t) - std::exp(std::min(y[0], 100.0));
          f[1] = on;
          return 0;
        },
        {0, 0});
    ridc_set_method(handle, RIDC_RADAU, RIDC_RADAU, 0);
    ridc_set_cores(handle, 1);
    ridc_set_tol(handle, 1e-4, 1e-7);
    const double dose = handle.solve(6)[1];
    EXPECT_NEAR(dose, is_touched ? kWidth : 0, 0.01 * kWidth) << start;
    touches += is_touched ? 1 : 0;
  }
  EXPECT_GT(touches, 5);
}

void declare_doses(ridc_solver* s, int count, double first, double width) {
  State points;
  for (int k = 0; k < count; ++k) points.insert(points.end(), {first + k, first + k + width});
  ridc_set_break_points(s, std::ssize(points), points.data());
}

TEST(PulseSpacing, IsLearntFromTheLastBreakPoints) {
  for (const int method : {RIDC_ADAMS, RIDC_DOP853, RIDC_BDF, RIDC_RADAU, RIDC_AUTO}) {
    for (const int declared : {1, 2}) {
      Handle handle(doses(0.25, 2e-3), {0});
      ridc_set_method(handle, method, method, 0);
      declare_doses(handle, declared, 0.25, 2e-3);
      EXPECT_NEAR(handle.solve(4)[0], 4, 1e-3) << method << " " << declared;
    }
  }
}

TEST(PulseSpacing, CostsLittleAfterASeriesThatIsDeclaredInFull) {
  for (const int method : kImplicitMethods) {
    Handle handle([dose = doses(0.25, 1e-3)](double t, const double* y,
                                             double* f) { return dose(std::min(t, 3.0), y, f); },
                  {0});
    ridc_set_method(handle, method, method, 0);
    declare_doses(handle, 3, 0.25, 1e-3);
    handle.solve(2.26);
    const auto steps = handle.count(RIDC_ACCEPTED_STEPS, 0);
    EXPECT_NEAR(handle.solve(10)[0], 3, 1e-3) << method;
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0) - steps, 60) << method;
  }
}

TEST(PulseSpacing, IsNotTakenFromOneBreakPointRoundedInTwoWays) {
  Handle handle(scalar([](double t, double) { return t > 0.3 ? 1 : 0; }), {0});
  const std::array points = {0.3, 0.1 * 3};
  ridc_set_break_points(handle, std::ssize(points), points.data());
  EXPECT_NEAR(handle.solve(1)[0], 0.7, 1e-9);
  EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 100);
}

TEST(PulseSpacing, OutlastsARestartOnlyAtTheTimeReached) {
  Handle handle(doses(0, 0.02), {0});
  for (int day = 0; day < 10; ++day) {
    handle.solve(day + 0.3);
    ridc_reinit(handle, handle.t, handle.y.data());
  }
  EXPECT_NEAR(handle.y[0], 10, 1e-3);
  Handle fresh(doses(0, 0.02), {0}, 20.1);
  ridc_reinit(handle, 20.1, fresh.y.data());
  EXPECT_EQ(handle.solve(20.9), fresh.solve(20.9));
  EXPECT_EQ(handle.count(RIDC_RHS_CALLS), fresh.count(RIDC_RHS_CALLS));
}

TEST(PulseSpacing, IsLearntFromABrokenStepThoughAProbeHasFailedThere) {
  constexpr double kRate = 0.030016830196800088;
  constexpr double kPi = std::numbers::pi;
  Handle handle(
      [](double, const double* y, double* f) {
        const double hour = std::fmod(y[1] - 5, kDay);
        f[0] = (hour >= 0 && hour < 1 ? 100 * std::sin(kPi * hour) : 0) - kRate * y[0];
        f[1] = 1;
        return 0;
      },
      {50, 0});
  ridc_set_method(handle, RIDC_RADAU, RIDC_RADAU, 0);
  ridc_set_tol(handle, 1e-6, 1e-9);
  double exact = 50 * std::exp(-kRate * 89);
  for (const double since : {12, 36, 60, 84})
    exact +=
        100 * kPi * (1 + std::exp(kRate)) / (kPi * kPi + kRate * kRate) * std::exp(-kRate * since);
  EXPECT_NEAR(handle.solve(89)[0], exact, 1e-3);
}

}  // namespace support
