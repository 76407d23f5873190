#include "core/checks.hpp"

namespace support {
namespace {

void use_dop853(ridc_solver* s, double tolerance) {
  ridc_set_method(s, RIDC_DOP853, RIDC_DOP853, 0);
  ridc_set_tol(s, tolerance, tolerance);
}

}  // namespace

TEST(Dop853, IsOfOrderEightAndItsOutputOfSeven) {
  const Problem problem = kepler(0.3);
  std::vector<std::pair<double, double>> at_end;
  std::vector<std::pair<double, double>> inside;
  for (const double h : {0.3, 0.2, 0.15, 0.1}) {
    Handle handle(problem);
    use_dop853(handle, 1e-6);
    ridc_set_fixed_step(handle, h);
    State y(4);
    handle.solve(h);
    handle.require(ridc_interpolate(handle, 0.4 * h, y.data()));
    inside.emplace_back(h, max_difference(y, reference(problem, 0.4 * h)));
    Handle circular(kepler(0));
    use_dop853(circular, 1e-6);
    ridc_set_fixed_step(circular, h);
    at_end.emplace_back(h, max_difference(circular.solve(0.6), reference(kepler(0), 0.6)));
  }
  EXPECT_NEAR(observed_order(at_end), 8, 0.8);
  EXPECT_NEAR(observed_order(inside), 8, 0.8);  // over one step
}

TEST(Dop853, WatchingTheStepsChangesNoBit) {
  Handle unwatched(orbit());
  Handle watched(orbit());
  for (const Handle* handle : {&unwatched, &watched}) use_dop853(*handle, 1e-9);
  auto progress = [](double, const double*) { return 0; };
  set_progress(watched, progress);
  EXPECT_EQ(unwatched.solve(17), watched.solve(17));
  EXPECT_EQ(unwatched.count(RIDC_RHS_CALLS), watched.count(RIDC_RHS_CALLS));
  // One call starts the run, and three complete the last step's output.
  EXPECT_LE(watched.count(RIDC_RHS_CALLS),
            4 + 2 + 12 * (watched.count(RIDC_ACCEPTED_STEPS) + watched.count(RIDC_REJECTED_STEPS)));
}

TEST(Dop853, ItsGlobalErrorHoldsInsideTheSteps) {
  const Problem problem = kepler(0.5);
  Handle handle(problem);
  use_dop853(handle, 1e-7);
  ridc_set_global_error(handle, 1);
  ridc_set_stop_time(handle, 3);
  for (int i = 1; i <= 30; ++i) {
    State error = handle.solve(0.0997 * i);
    const State exact = reference(problem, handle.t);
    std::transform(error.begin(), error.end(), exact.begin(), error.begin(), std::minus{});
    State estimate(4);
    ridc_get_global_error(handle, estimate.data());
    EXPECT_LT(max_difference(estimate, error), 0.3 * max_norm(error) + 2e-11)
        << "at t = " << handle.t;
  }
}

TEST(Dop853, APulseThatOnlyAnUnweightedStageTouchesIsFound) {
  Handle handle(scalar([](double t, double) { return t > 0.07 && t < 0.085 ? 1 : 0; }), {0});
  use_dop853(handle, 1e-8);
  ridc_set_first_step(handle, 1);
  EXPECT_NEAR(handle.solve(2)[0], 0.015, 1e-7);
}

TEST(Dop853, APulseThatOnlyAStageOfTheOutputTouchesIsFound) {
  for (const int global_error : {0, 1}) {
    Handle handle(scalar([](double t, double) { return t > 0.19 && t < 0.21 ? 1 : 0; }), {0});
    use_dop853(handle, 1e-8);
    ridc_set_first_step(handle, 1);
    ridc_set_global_error(handle, global_error);
    EXPECT_NEAR(handle.solve(1)[0], 0.02, 1e-7);
  }
}

// The third slope is zero on the circle, and not at the early stages, which lie off it.
TEST(Dop853, ASlopeThatAnInvariantKeepsConstantIsNoPulse) {
  const auto steps_with = [](double coupling) {
    Handle handle(Problem{"circle", {1, 0, 0}, 10, [=](double, const double* y, double* dydt) {
                            dydt[0] = y[1];
                            dydt[1] = -y[0];
                            dydt[2] = coupling * (y[0] * y[0] + y[1] * y[1] - 1);
                          }});
    use_dop853(handle, 1e-12);
    EXPECT_LT(max_difference(handle.solve(10), {std::cos(10), -std::sin(10), 0}), 1e-11);
    return handle.count(RIDC_ACCEPTED_STEPS);
  };
  EXPECT_LT(steps_with(1), 2 * steps_with(0));
}

TEST(Dop853, WorksAsOneLevelAlone) {
  for (const auto& [predictor, corrector] : {std::pair{RIDC_DOP853, RIDC_DOP853},
                                             {RIDC_DOP853, RIDC_ADAMS},
                                             {RIDC_ADAMS, RIDC_DOP853}}) {
    Handle handle(decay());
    ridc_set_method(handle, predictor, corrector, 2);
    EXPECT_TRUE(
        fails(handle.step_until(1), RIDC_ERR_SETTINGS, handle, {"RIDC_DOP853", "one level"}));
  }
}

TEST(Dop853, IsNotHeldBackByTheRoundOffOfALateStart) {
  const double t0 = 1e10;
  Handle handle(scalar([t0](double t, double y) { return std::cos(t - t0) - y; }), {0.5}, t0);
  use_dop853(handle, 1e-11);
  EXPECT_NEAR(handle.solve(t0 + 20)[0], (std::cos(20) + std::sin(20)) / 2, 1e-10);
  EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS), 2000);
}

}  // namespace support
