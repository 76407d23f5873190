#include <fstream>
#include <iterator>

#include "core/checks.hpp"

namespace support {
namespace {

// A driven spring that bounces off a wall and is kicked, with all that a checkpoint must hold.
struct KickedSpring {
  explicit KickedSpring(double stiffness = 1)
      : handle(
            [stiffness](double t, const double* y, double* f) {
              f[0] = y[1];
              f[1] = -y[0] - 0.3 * y[1];
              f[2] = stiffness * (std::abs(std::sin(t)) - y[2]);
              return 0;
            },
            {1, 0, 0}),
        g([](double, const double* y, double* values) {
          return values[0] = y[0] + 0.2, values[1] = y[2] - 0.5, 0;
        }),
        bounce([](int which, double, double* y) { return y[1] *= which == 0 ? -0.9 : 1, 0; }) {
    set_events(handle, 2, g);
    set_action(handle, bounce);
    ridc_set_impulses(handle, 2, State{3, 6}.data(), std::array<int64_t, 2>{1, 1}.data(),
                      State{1, 0.5}.data());
    ridc_set_global_error(handle, 1);
    ridc_set_tol(handle, 1e-5, 1e-7);
    ridc_set_stop_time(handle, 9);
  }

  // All that a user sees of a call.
  State advance(double t_out) {
    State seen = handle.solve(t_out);
    State error(3);
    seen.push_back(ridc_get_global_error(handle, error.data()));
    for (const State& part : {error, event_times(handle)})
      seen.insert(seen.end(), part.begin(), part.end());
    for (const int counter : {RIDC_ACCEPTED_STEPS, RIDC_RHS_CALLS, RIDC_JACOBIANS})
      seen.push_back(static_cast<double>(handle.count(counter)));
    return seen;
  }

  Handle handle;
  std::function<int(double, const double*, double*)> g;
  std::function<int(int, double, double*)> bounce;
};

}  // namespace

FOR_EVERY_METHOD(Checkpoints);

TEST_P(Checkpoints, GoOnWithTheBitsOfTheSolverThatSaved) {
  const double stiffness = method().implicit() ? 300 : 1;
  KickedSpring saver(stiffness);
  method().apply(saver.handle);
  std::size_t events = 0;
  for (const double t : {0.4, 1.9, 1.9001, 3.0, 4.7, 6.5, 9.0}) {
    const std::vector<char> bytes = saver.handle.save();
    KickedSpring loader(stiffness);
    configure(loader.handle);
    if (t > 4) loader.handle.solve(0.3);
    loader.handle.require(loader.handle.load(bytes));
    if (t > 2) {
      EXPECT_EQ(loader.handle.save(), bytes);
    }
    ASSERT_EQ(loader.advance(t), saver.advance(t)) << t;
    events += event_times(saver.handle).size();
  }
  KickedSpring unsaved(stiffness);
  method().apply(unsaved.handle);
  EXPECT_LT(max_difference(unsaved.handle.solve(9), saver.handle.y), 1e-3);
  EXPECT_EQ(event_times(unsaved.handle).size(), events);
}

TEST_P(Checkpoints, AtEveryStepKeepTheAccuracyAndItsEstimate) {
  Handle handle(oscillator());
  configure(handle);
  ridc_set_tol(handle, 1e-4, 1e-6);
  ridc_set_global_error(handle, 1);
  for (int steps = 0; handle.t < 5; ++steps) {
    ASSERT_LT(steps, 3000);
    handle.require(ridc_step(handle, 5, &handle.t, handle.y.data()));
    handle.save();
  }
  const double error = max_difference(handle.y, circle(5));
  EXPECT_LT(error, 2e-3);
  State estimate(2);
  if (ridc_get_global_error(handle, estimate.data()) != RIDC_OK) {
    EXPECT_LT(error, 1e-5) << handle.message();
  } else {
    EXPECT_NEAR(max_difference(estimate, {0, 0}), error, error / 2);
  }
}

TEST(Checkpoint, ServesAtATerminalEventAndAfterAFailureOrAChange) {
  KickedSpring saver;
  const auto expect_same = [&](const auto& set_up) {
    KickedSpring loader;
    set_up(loader);
    loader.handle.require(loader.handle.load(saver.handle.save()));
    ridc_set_step_limit(saver.handle, 0);
    EXPECT_EQ(loader.handle.step_until(9), saver.handle.step_until(9));
    EXPECT_EQ(loader.handle.y, saver.handle.y);
    EXPECT_EQ(loader.handle.t, saver.handle.t);
  };
  const auto stop_at_events = [](KickedSpring& spring) {
    set_events(spring.handle, 2, spring.g, nullptr, std::array{1, 1}.data());
  };
  stop_at_events(saver);
  ASSERT_EQ(saver.handle.step_until(9), RIDC_EVENT);
  expect_same(stop_at_events);
  ridc_set_step_limit(saver.handle, 2);
  ASSERT_EQ(saver.handle.step_until(9), RIDC_ERR_STEP_LIMIT);
  expect_same(stop_at_events);
  ridc_set_method(saver.handle, RIDC_RADAU, RIDC_RADAU, 0);
  expect_same([&](KickedSpring& spring) {
    stop_at_events(spring);
    ridc_set_method(spring.handle, RIDC_RADAU, RIDC_RADAU, 0);
  });
}

TEST(Checkpoint, ThatIsTruncatedOrDamagedIsRefusedAndChangesNothing) {
  KickedSpring saver;
  saver.handle.solve(4);
  const std::vector<char> bytes = saver.handle.save();
  KickedSpring loader;
  KickedSpring untouched;
  EXPECT_EQ(loader.advance(1), untouched.advance(1));
  for (std::size_t k = 0; k < bytes.size(); k += k < 64 ? 1 : 29) {
    EXPECT_TRUE(fails(ridc_load_checkpoint(loader.handle, static_cast<int64_t>(k), bytes.data()),
                      RIDC_ERR_ARGUMENT, loader.handle, {"truncated"}));
    std::vector<char> damaged = bytes;
    damaged[k] = static_cast<char>(damaged[k] ^ 1 << k % 7);
    EXPECT_TRUE(fails(loader.handle.load(damaged), RIDC_ERR_ARGUMENT, loader.handle, {"damaged"}));
  }
  std::vector<char> room(100);
  EXPECT_TRUE(fails(ridc_save_checkpoint(loader.handle, 100, room.data()), RIDC_ERR_ARGUMENT,
                    loader.handle, {"size is 100"}));
  EXPECT_EQ(loader.advance(9), untouched.advance(9));
}

TEST(Checkpoint, OfOtherSettingsIsRefusedByName) {
  KickedSpring saver;
  saver.handle.solve(4);
  const std::vector<char> bytes = saver.handle.save();
  Handle other(decay());
  EXPECT_TRUE(fails(other.load(bytes), RIDC_ERR_SETTINGS, other, {"n is 1"}));
  const std::vector<std::pair<const char*, void (*)(ridc_solver*)>> changes = {
      {"method", [](ridc_solver* s) { ridc_set_method(s, RIDC_BDF, RIDC_BDF, 0); }},
      {"cores", [](ridc_solver* s) { ridc_set_cores(s, 4); }},
      {"global_error", [](ridc_solver* s) { ridc_set_global_error(s, 0); }},
      {"tolerances", [](ridc_solver* s) { ridc_set_tol(s, 1e-5, 1e-8); }},
      {"impulses", [](ridc_solver* s) { ridc_set_impulses(s, 0, nullptr, nullptr, nullptr); }},
      {"action", [](ridc_solver* s) { ridc_set_event_action(s, nullptr, nullptr); }}};
  for (const auto& [word, change] : changes) {
    KickedSpring loader;
    change(loader.handle);
    EXPECT_TRUE(fails(loader.handle.load(bytes), RIDC_ERR_SETTINGS, loader.handle, {word}));
    EXPECT_EQ(loader.handle.t, 0);
  }
}

// Each was saved at t = 4.7. The reference is SciPy's DOP853 at 1e-13, restarted at every jump.
TEST(Checkpoint, OfFormatOneStillLoads) {
  for (const auto& [name, method] :
       {std::pair{"adams", RIDC_ADAMS}, {"bdf", RIDC_BDF}, {"dop853", RIDC_DOP853}}) {
    KickedSpring spring;
    ridc_set_method(spring.handle, method, method, 0);
    const std::string path = std::string(RIDC_STORED "/checkpoint_1_") + name;
    std::ifstream file(path, std::ios::binary);
    spring.handle.require(spring.handle.load({std::istreambuf_iterator(file), {}}));
    EXPECT_EQ(spring.handle.t, 4.7);
    const State exact = {0.212472323295, -0.106077982697, 0.730626787108};
    const double error = max_difference(spring.handle.solve(9), exact);
    EXPECT_LT(error, 1e-4);
    EXPECT_NEAR(max_difference(spring.handle.global_error(), {0, 0, 0}), error, error / 2);
  }
}

}  // namespace support
