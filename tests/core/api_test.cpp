#include <algorithm>
#include <atomic>
#include <cfenv>
#include <thread>

#include "core/checks.hpp"

namespace support {

TEST(Arguments, CreateNamesWhatIsWrong) {
  Problem problem = oscillator();
  const auto refusal = [&](int64_t n, ridc_rhs_fn f, double t0, const double* y0) {
    auto* s = reinterpret_cast<ridc_solver*>(&problem);
    EXPECT_EQ(ridc_create(&s, n, f, &problem, t0, y0), RIDC_ERR_ARGUMENT);
    EXPECT_EQ(s, nullptr);
    return std::string(ridc_last_error(nullptr));
  };
  const double* y0 = problem.y0.data();
  EXPECT_THAT(refusal(0, Problem::rhs, 0, y0), HasSubstr("n must"));
  EXPECT_THAT(refusal(int64_t{1} << 60, Problem::rhs, 0, y0), HasSubstr("2147483647"));
  EXPECT_THAT(refusal(2, nullptr, 0, y0), HasSubstr("f is NULL"));
  EXPECT_THAT(refusal(2, Problem::rhs, 0, nullptr), HasSubstr("y0 is NULL"));
  for (const double bad : {kNaN, kInf}) {
    EXPECT_THAT(refusal(2, Problem::rhs, bad, y0), HasSubstr("t0"));
    EXPECT_THAT(refusal(2, Problem::rhs, 0, State{1, bad}.data()), HasSubstr("y0[1]"));
  }
  EXPECT_EQ(ridc_set_tol(nullptr, 1e-3, 1e-3), RIDC_ERR_ARGUMENT);
  ridc_free(nullptr);
}

TEST(Arguments, ARejectedOneIsNamedAndChangesNothing) {
  Handle s(oscillator());
  Handle untouched(oscillator());
  s.solve(1);
  untouched.solve(1);
  const auto refused = [&](int status, const char* word) {
    EXPECT_TRUE(fails(status, RIDC_ERR_ARGUMENT, s, {word}));
  };
  for (const double bad : {kNaN, kInf, -1.0}) {
    refused(ridc_set_tol(s, bad, 1e-3), "rtol");
    refused(ridc_set_tol(s, 1e-3, bad), "atol");
    refused(ridc_set_level_tol(s, 1, bad, 1e-3), "rtol");
    refused(ridc_set_atol_vector(s, State{1, bad == kInf ? -kInf : bad}.data()), "atols[1]");
    refused(ridc_set_first_step(s, bad), "first step");
    refused(ridc_set_fixed_step(s, bad), "fixed step");
    refused(ridc_set_min_step(s, bad), "smallest step");
    refused(ridc_set_max_step(s, bad), "largest step");
    refused(ridc_set_controller(s, 0, bad, 10), "alpha");
    refused(ridc_set_controller(s, 0, 0.9, bad), "beta");
    refused(s.step_until(bad), "t_out");
  }
  refused(ridc_set_tol(s, 1e-20, 1e-9), "1e-15");
  refused(ridc_set_tol(s, 0, 0), "rtol");
  refused(ridc_set_level_tol(s, RIDC_MAX_LEVELS, 1e-3, 1e-3), "level");
  refused(ridc_set_stop_time(s, kNaN), "t_stop");
  refused(ridc_set_threads(s, -1), "threads");
  refused(ridc_set_threads(s, RIDC_MAX_THREADS + 1), "1024");
  refused(ridc_set_window(s, RIDC_MAX_WINDOW + 1), "65536");
  refused(ridc_set_method(s, RIDC_EULER, RIDC_EULER, 13), "levels");
  refused(ridc_set_method(s, 99, RIDC_EULER, 2), "predictor");
  refused(ridc_set_method(s, RIDC_EULER, RIDC_FEHLBERG, 2), "RIDC_FEHLBERG");
  refused(ridc_set_control(s, 3), "control");
  refused(ridc_set_reset_interval(s, -1), "steps");
  refused(ridc_set_grid(s, 0, 3, State{0, 2, 2}.data()), "times[2]");
  refused(ridc_set_break_points(s, 1, &kNaN), "times[0]");
  refused(ridc_set_events(s, 1, nullptr, nullptr, nullptr, nullptr), "g is NULL");
  refused(ridc_reinit(s, 0, State{kNaN, 0}.data()), "y[0]");
  refused(ridc_step_until(s, 2, nullptr, nullptr), "y is NULL");
  int64_t value = 0;
  refused(ridc_get_counter(s, 2, RIDC_RHS_CALLS, &value), "level");
  refused(ridc_get_counter(s, 0, 99, &value), "counter");
  refused(ridc_get_level_state(s, 2, s.y.data()), "level");
  EXPECT_EQ(s.solve(5), untouched.solve(5));
}

TEST(Settings, Commute) {
  using Setter = int (*)(ridc_solver*);
  const std::vector<Setter> setters = {
      [](ridc_solver* s) { return ridc_set_control(s, RIDC_EVERY_LEVEL); },
      [](ridc_solver* s) { return ridc_set_level_tol(s, 3, 1e-8, 1e-8); },
      [](ridc_solver* s) { return ridc_set_tol(s, 1e-4, 1e-4); },
      [](ridc_solver* s) {
        return ridc_set_atol_vector(s, State{1e-5, 1e-6}.data());
      },
      [](ridc_solver* s) { return ridc_set_method(s, RIDC_EULER, RIDC_EULER, 4); }};
  std::vector<int> order = {0, 1, 2, 3, 4};
  State first;
  do {
    Handle handle(oscillator());
    for (const int i : order) ASSERT_EQ(setters[i](handle), RIDC_OK);
    handle.solve(1);
    if (first.empty()) first = handle.y;
    ASSERT_EQ(handle.y, first);
  } while (std::next_permutation(order.begin(), order.end()));
}

TEST(Settings, AnImpossibleCombinationNamesBoth) {
  const auto refused = [](auto configure, std::initializer_list<const char*> words) {
    Handle s(oscillator());
    configure(s);
    EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_SETTINGS, s, words));
    EXPECT_EQ(s.count(RIDC_RHS_CALLS), 0);
  };
  refused([](Handle& s) { ridc_set_control(s, RIDC_EVERY_LEVEL); },
          {"RIDC_EVERY_LEVEL", "RIDC_ADAMS"});
  refused([](Handle& s) { ridc_set_level_tol(s, 2, 1e-6, 0); },
          {"ridc_set_level_tol", "ridc_set_method"});
  refused([](Handle& s) { ridc_set_method(s, RIDC_BDF, RIDC_EULER, 2); },
          {"RIDC_BDF", "RIDC_EULER"});
  refused(
      [](Handle& s) { ridc_set_method(s, RIDC_BDF, RIDC_BDF, 2), ridc_set_reset_interval(s, 2); },
      {"RIDC_BDF", "reset interval"});
  refused([](Handle& s) { ridc_set_method(s, RIDC_BACKWARD_EULER, RIDC_BDF, 2); },
          {"RIDC_BACKWARD_EULER", "RIDC_BDF"});
  refused([](Handle& s) { ridc_set_controller(s, 0, 0.8, 5); },
          {"ridc_set_controller", "RIDC_ADAMS"});
  refused([](Handle& s) { ridc_set_min_step(s, 2), ridc_set_max_step(s, 1); },
          {"min_step", "max_step"});
  refused([](Handle& s) { ridc_set_fixed_step(s, 0.1), ridc_set_level_tol(s, 0, 1e-6, 0); },
          {"fixed step", "ridc_set_level_tol"});
  refused([](Handle& s) { ridc_set_adaptive_levels(s, 4), ridc_set_reset_interval(s, 0); },
          {"adaptive_levels", "reset interval"});
  refused(
      [](Handle& s) {
        ridc_set_grid(s, RIDC_ALL_LEVELS, 2, State{0, 0.5}.data());
      },
      {"grid", "t_out"});
  refused([](Handle& s) { ridc_set_fixed_step(s, 1e-300); }, {"fixed step", "t_out"});
}

FOR_EVERY_METHOD(Limits);

TEST_P(Limits, TheStopTimeBoundsFAndTheOutputs) {
  Handle handle(oscillator());
  handle.f = [f = handle.f](double t, const double* y, double* dydt) {
    return t > 5 ? -1 : f(t, y, dydt);
  };
  configure(handle);
  ridc_set_stop_time(handle, 5);
  EXPECT_LT(max_difference(handle.solve(4.99), circle(4.99)), 1e-5);
  EXPECT_TRUE(fails(handle.step_until(5.1), RIDC_ERR_ARGUMENT, handle, {"stop time"}));
  EXPECT_LT(max_difference(handle.solve(5), circle(5)), 1e-5);
}

TEST_P(Limits, ANearerTargetAfterAnInterruptionBoundsFToo) {
  Handle handle(oscillator());
  configure(handle);
  ridc_set_step_limit(handle, 20);
  ASSERT_EQ(handle.step_until(100), RIDC_ERR_STEP_LIMIT);
  double start = 0;
  double end = 0;
  ridc_get_last_step(handle, &start, &end);
  const double target = end + (end - start) / 2;
  handle.f = [target, f = handle.f](double t, const double* y, double* dydt) {
    return t > target ? -1 : f(t, y, dydt);
  };
  EXPECT_LT(max_difference(handle.solve(target), circle(target)), 1e-5);
}

TEST_P(Limits, TheRunGoesOnUnchangedAfterTheStepLimit) {
  Handle whole(oscillator());
  Handle pieces(oscillator());
  configure(whole);
  configure(pieces);
  ridc_set_step_limit(pieces, 7);
  int calls = 1;
  while (pieces.step_until(10) == RIDC_ERR_STEP_LIMIT) ++calls;
  EXPECT_EQ(pieces.y, whole.solve(10));
  EXPECT_EQ(calls, (whole.count(RIDC_ACCEPTED_STEPS, method().levels - 1) + 6) / 7);
}

TEST_P(Limits, StepsRespectTheirBounds) {
  Handle handle(oscillator());
  configure(handle);
  std::atomic<bool> too_long = false;
  auto trace = [&](int, double, double h, int, double, const double*) {
    if (h > 0.0100001) too_long = true;
  };
  set_trace(handle, trace);
  ridc_set_max_step(handle, 0.01);
  handle.solve(1);
  EXPECT_FALSE(too_long);
  ridc_set_max_step(handle, 0);
  ridc_set_min_step(handle, 2);
  EXPECT_EQ(handle.step_until(50), RIDC_ERR_STEP_TOO_SMALL);
  ridc_set_min_step(handle, 0);
  EXPECT_LT(max_difference(handle.solve(10), circle(10)), 3e-5);
}

TEST_P(Limits, ATighterToleranceHoldsFromTheCurrentTime) {
  for (const bool runs_ahead : {false, true}) {
    Handle handle(decay());
    configure(handle);
    if (runs_ahead) ridc_set_stop_time(handle, 5);
    ridc_set_tol(handle, 1e-3, 1e-3);
    const double halfway = handle.solve(1)[0];
    ridc_set_tol(handle, 1e-9, 1e-9);
    EXPECT_NEAR(handle.solve(2)[0], halfway * std::exp(-1), 2e-8);
  }
}

TEST_P(Limits, ReinitIsAFreshStart) {
  Handle used(oscillator());
  Handle fresh(oscillator());
  configure(used);
  configure(fresh);
  used.solve(3);
  ridc_reinit(used, 0, fresh.y.data());
  EXPECT_EQ(used.solve(-2), fresh.solve(-2));
  EXPECT_EQ(used.count(RIDC_RHS_CALLS), fresh.count(RIDC_RHS_CALLS));
}

TEST(Guest, CallingAHandleFromItsOwnCallbackIsAnError) {
  Handle handle(decay());
  ridc_set_threads(handle, 2);
  handle.f = [&](double, const double* y, double* f) {
    double inner = 0;
    EXPECT_EQ(ridc_step_until(handle, 2, nullptr, &inner), RIDC_ERR_BUSY);
    EXPECT_EQ(ridc_set_tol(handle, 1e-3, 1e-3), RIDC_ERR_BUSY);
    EXPECT_THAT(handle.message(), HasSubstr("own callback"));
    ridc_free(handle);
    f[0] = -y[0];
    return 0;
  };
  EXPECT_NEAR(handle.solve(1)[0], std::exp(-1), 1e-6);
}

// Legacy Fortran is often built to trap these.
TEST_P(Limits, NoFloatingPointExceptionIsRaised) {
  Handle handle(oscillator());
  configure(handle);
  // A worker's flags are its own, so f looks at them. It sleeps to be sure of running on one.
  std::atomic<int> raised = 0;
  std::atomic<bool> on_worker = std::get<1>(GetParam()) == 1;
  handle.f = [&, f = handle.f, caller = std::this_thread::get_id()](double t, const double* y,
                                                                    double* dydt) {
    raised |= std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    if (std::this_thread::get_id() != caller) on_worker = true;
    if (!on_worker) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return f(t, y, dydt);
  };
  ridc_set_global_error(handle, 1);
  ridc_set_break_points(handle, 1, State{1}.data());
  auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
  set_events(handle, 1, g);
  std::feclearexcept(FE_ALL_EXCEPT);
  handle.solve(6);
  EXPECT_EQ(raised | std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW), 0);
  EXPECT_TRUE(on_worker);
}

TEST(Guest, HandlesNest) {
  Handle outer(scalar([](double t, double) {
                 const int level = ridc_current_level();
                 Handle inner(decay());
                 ridc_set_tol(inner, 1e-11, 1e-11);
                 const double slope = inner.solve(t)[0];
                 EXPECT_EQ(ridc_current_level(), level);
                 return slope;
               }),
               {0});
  ridc_set_threads(outer, 2);
  EXPECT_NEAR(outer.solve(1)[0], 1 - std::exp(-1), 1e-6);
  EXPECT_EQ(ridc_current_level(), -1);
}

}  // namespace support
