#include "core/checks.hpp"

namespace support {
namespace {

int decay_at_rate(double /*t*/, const double* y, double* dydt) {
  dydt[0] = -ridc_current_parameters()[0] * y[0];
  return 0;
}

int set_rate(ridc_solver* s, double rate) { return ridc_set_parameters(s, 1, &rate); }

}  // namespace

FOR_EVERY_METHOD(Parameters);

TEST_P(Parameters, NewOnesHoldFromTheCurrentTimeAndTheRunGoesOn) {
  Handle handle(decay_at_rate, {1});
  configure(handle);
  ridc_set_stop_time(handle, 3);  // so that the steps have passed the change
  ridc_set_keep_solution(handle, 1);
  set_rate(handle, 1);
  EXPECT_NEAR(handle.solve(1)[0], std::exp(-1), 1e-5);
  const int64_t calls = handle.count(RIDC_RHS_CALLS);
  set_rate(handle, -0.5);
  EXPECT_NEAR(handle.solve(3)[0], 1, 3e-5);
  EXPECT_GT(handle.count(RIDC_RHS_CALLS), calls);
  for (const auto& [t, exact] : {std::pair{0.5, std::exp(-0.5)}, {1.01, std::exp(-0.995)}}) {
    handle.require(ridc_interpolate(handle, t, handle.y.data()));
    EXPECT_NEAR(handle.y[0], exact, 2e-5);
  }
}

TEST(HeldParameters, ReachEveryKindOfCallbackAndNoOtherCode) {
  Handle handle(decay_at_rate, {1});
  ridc_set_method(handle, RIDC_BDF, RIDC_BDF, 0);
  set_rate(handle, 2);
  std::array<double, 5> seen{};
  const auto note = [&](int kind) { return seen.at(kind) = *ridc_current_parameters(), 0; };
  auto g = [&](double, const double* y, double* value) { return *value = *y - 0.5, note(0); };
  auto action = [&](int, double, double*) { return note(1); };
  auto progress = [&](double, const double*) { return note(2); };
  auto trace = [&](int, double, double, int, double, const double*) { note(3); };
  auto jacobian = [&](double, const double*, double* value) { return *value = -2, note(4); };
  set_events(handle, 1, g);
  set_action(handle, action);
  set_progress(handle, progress);
  set_trace(handle, trace);
  ridc_set_dense_jacobian(handle, trampoline<decltype(jacobian), double, const double*, double*>,
                          &jacobian);
  handle.solve(1);
  EXPECT_THAT(seen, testing::Each(2));
  EXPECT_EQ(ridc_current_parameters(), nullptr);
}

TEST(HeldParameters, OfANestedSolverDoNotReplaceTheOuterOnes) {
  Handle outer(scalar([](double, double) {
                 Handle inner(decay_at_rate, {1});
                 set_rate(inner, 3);
                 const double decayed = inner.solve(1)[0];
                 return decayed * *ridc_current_parameters();
               }),
               {0});
  set_rate(outer, 5);
  EXPECT_NEAR(outer.solve(1)[0], 5 * std::exp(-3), 1e-5);
}

TEST(HeldParameters, ThatAreTheSameChangeNoBit) {
  State results;
  for (const bool repeats : {false, true}) {
    Handle handle(decay_at_rate, {1});
    set_rate(handle, 1);
    handle.solve(1);
    if (repeats) set_rate(handle, 1);
    results.push_back(handle.solve(2)[0]);
  }
  EXPECT_EQ(results[0], results[1]);
}

TEST(HeldParameters, CarryTheGlobalErrorAcrossAChange) {
  Handle handle(decay_at_rate, {1});
  ridc_set_global_error(handle, 1);
  ridc_set_tol(handle, 1e-4, 1e-9);
  set_rate(handle, 1);
  handle.solve(5);
  set_rate(handle, -1);
  const double error = handle.solve(5.5)[0] - std::exp(-4.5);
  EXPECT_NEAR(handle.global_error()[0] / error, 1, 0.3);
}

TEST(HeldParameters, ChangedAtATerminalEventDoNotBringItAgain) {
  Handle handle(decay_at_rate, {1});
  auto g = [](double, const double* y, double* value) { return *value = *y - 0.5, 0; };
  const int terminal = 1;
  set_events(handle, 1, g, nullptr, &terminal);
  set_rate(handle, 1);
  ASSERT_EQ(handle.step_until(2), RIDC_EVENT);
  set_rate(handle, 2);
  EXPECT_NEAR(handle.solve(2)[0], 2 * std::exp(-4), 1e-6);
}

TEST(HeldParameters, ThatAreNewCorrectAnAlgebraicComponentAtTheCurrentTime) {
  Handle handle(
      [](double, const double* y, double* f) {
        f[0] = -y[0];
        f[1] = *ridc_current_parameters() * y[0] - y[1];
        return 0;
      },
      {1, 1});
  ridc_set_method(handle, RIDC_RADAU, RIDC_RADAU, 0);
  ridc_set_mass_matrix(handle, std::array<int64_t, 3>{0, 1, 1}.data(),
                       std::array<int64_t, 1>{0}.data(), State{1}.data());
  ridc_set_stop_time(handle, 2);
  set_rate(handle, 1);
  handle.solve(1);
  set_rate(handle, 3);
  EXPECT_NEAR(handle.solve(1)[1], 3 * std::exp(-1), 1e-5);
}

TEST(HeldParameters, AreRefusedIfNaNOrUnlikeACheckpoints) {
  Handle handle(decay_at_rate, {1});
  set_rate(handle, 1);
  EXPECT_TRUE(fails(set_rate(handle, kNaN), RIDC_ERR_ARGUMENT, handle, {"p[0] is NaN"}));
  EXPECT_TRUE(fails(ridc_set_parameters(handle, 1, nullptr), RIDC_ERR_ARGUMENT, handle, {"NULL"}));
  EXPECT_NEAR(handle.solve(1)[0], std::exp(-1), 1e-6);
  set_rate(handle, 2);
  const std::vector<char> saved = handle.save();
  Handle other(decay_at_rate, {1});
  set_rate(other, 1);
  EXPECT_TRUE(fails(other.load(saved), RIDC_ERR_SETTINGS, other, {"the parameters"}));
  set_rate(other, 2);
  other.require(other.load(saved));
  EXPECT_EQ(other.solve(2), handle.solve(2));
  EXPECT_NEAR(other.y[0], std::exp(-3), 1e-6);
}

}  // namespace support
