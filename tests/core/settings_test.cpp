// Tolerances by component, settings that change under way, and what a solver says of its steps.
#include "core/checks.hpp"

namespace support {
namespace {

int two_decays(double /*t*/, const double* y, double* dydt) {
  dydt[0] = -y[0];
  dydt[1] = -3 * y[1];
  return 0;
}

}  // namespace

TEST(Settings, EachComponentKeepsItsOwnRtol) {
  for (const int method : {RIDC_ADAMS, RIDC_BDF, RIDC_DOP853, RIDC_RADAU}) {
    SCOPED_TRACE(method);
    const auto calls = [&](const State& rtols) {
      Handle handle(two_decays, {1, 1});
      ridc_set_method(handle, method, method, 0);
      ridc_set_tol(handle, 1e-3, 1e-30);
      handle.require(ridc_set_rtol_vector(handle, rtols.data()));
      handle.solve(8);
      EXPECT_NEAR(handle.y[0] / std::exp(-8), 1, 30 * rtols[0]);
      EXPECT_NEAR(handle.y[1] / std::exp(-24), 1, 30 * rtols[1]);
      return handle.count(RIDC_RHS_CALLS);
    };
    EXPECT_LT(calls({1e-9, 1e-3}), 0.8 * calls({1e-3, 1e-9}));
  }
  Handle handle(two_decays, {1, 1});
  EXPECT_EQ(ridc_set_rtol_vector(handle, State{1e-6, -1}.data()), RIDC_ERR_ARGUMENT);
}

TEST(Settings, AChangeAtEveryStepLetsTheStepGrow) {
  for (const int method : {RIDC_ADAMS, RIDC_BDF}) {
    Handle handle(two_decays, {1, 1});
    ridc_set_method(handle, method, method, 0);
    ridc_set_cores(handle, 1);
    for (int step = 0; step < 1000 && handle.t < 5; ++step) {
      ridc_set_tol(handle, step % 2 == 0 ? 1e-6 : 2e-6, 1e-9);
      handle.require(ridc_step(handle, 5, &handle.t, handle.y.data()));
    }
    EXPECT_NEAR(handle.y[0], std::exp(-5), 1e-6);
  }
}

TEST(Settings, TheLastMethodAndTheCostOfJacobiansAreTold) {
  Handle handle(scalar([](double t, double y) {
                  return (t > 1 ? 1e6 : 0.1) * (std::sin(t) - y) + std::cos(t);
                }),
                {0});
  ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
  int method = -1;
  int order = -1;
  double since = -1;
  handle.require(ridc_get_last_method(handle, &method, &order, &since));
  EXPECT_EQ(order, 0);
  handle.solve(0.9);
  handle.require(ridc_get_last_method(handle, &method, &order, &since));
  EXPECT_EQ(method, RIDC_ADAMS);
  EXPECT_GT(order, 2);
  EXPECT_EQ(since, 0);
  EXPECT_EQ(handle.count(RIDC_DIFFERENCE_CALLS), 0);
  handle.solve(3);
  handle.require(ridc_get_last_method(handle, &method, nullptr, &since));
  EXPECT_EQ(method, RIDC_BDF);
  EXPECT_NEAR(since, 1, 0.05);
  EXPECT_GT(handle.count(RIDC_JACOBIANS), 0);
  EXPECT_GE(handle.count(RIDC_DIFFERENCE_CALLS), handle.count(RIDC_JACOBIANS));
}

TEST(NewMethod, KeepsWhatTheRunKnowsOfPulses) {
  constexpr std::array kMethods = {RIDC_ADAMS, RIDC_DOP853, RIDC_BDF, RIDC_RADAU, RIDC_AUTO};
  for (std::size_t k = 0; k < kMethods.size(); ++k) {
    Handle handle(scalar([](double t, double) { return t - std::floor(t) < 0.05 ? 1 : 0; }), {0});
    ridc_set_method(handle, kMethods[k], kMethods[k], 0);
    ridc_set_first_step(handle, 1e-3);
    handle.solve(20.5);
    const int next = kMethods[(k + 1) % kMethods.size()];
    ridc_set_method(handle, next, next, 0);
    EXPECT_NEAR(handle.solve(99.5)[0], 5, 1e-2) << kMethods[k];
  }
}

}  // namespace support
