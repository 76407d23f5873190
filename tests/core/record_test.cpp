// The solution as plain data.
#include <random>

#include "core/checks.hpp"

namespace support {
namespace {

State taken_record(ridc_solver* s) {
  int64_t size = 0;
  EXPECT_EQ(ridc_get_record_size(s, &size), RIDC_OK);
  State record(size);
  EXPECT_EQ(ridc_take_record(s, size - 1, record.data()), RIDC_ERR_ARGUMENT);
  EXPECT_EQ(ridc_take_record(s, size, record.data()), RIDC_OK);
  return record;
}

int evaluate(const State& record, double t, State& y) {
  return ridc_evaluate_record(std::ssize(record), record.data(), std::ssize(y), 1, &t, y.data());
}

}  // namespace

TEST(Record, GivesTheSolversBitsAndExtrapolates) {
  for (const int method : {RIDC_ADAMS, RIDC_BDF, RIDC_DOP853, RIDC_RADAU, RIDC_AUTO}) {
    for (const double end : {5.0, -5.0}) {
      SCOPED_TRACE(testing::Message() << method << " to " << end);
      Handle handle(oscillator());
      ridc_set_method(handle, method, method, 0);
      ridc_set_tol(handle, 1e-9, 1e-9);
      ridc_set_keep_solution(handle, 1);
      handle.solve(end);
      std::vector<State> inside(51, State(2));
      for (int i = 0; i <= 50; ++i) ridc_interpolate(handle, end * i / 50, inside[i].data());
      const State record = taken_record(handle);
      State y(2);
      EXPECT_EQ(ridc_interpolate(handle, end / 2, y.data()), RIDC_ERR_ARGUMENT);
      for (int i = 0; i <= 50; ++i) {
        ASSERT_EQ(evaluate(record, end * i / 50, y), RIDC_OK);
        EXPECT_EQ(y, inside[i]);
      }
      for (const double t : {-0.002 * end, 1.002 * end}) {
        ASSERT_EQ(evaluate(record, t, y), RIDC_OK);
        EXPECT_LT(max_difference(y, {std::cos(t), -std::sin(t)}), 1e-7) << t;
      }
    }
  }
}

TEST(Record, HoldsTheLastStepOrTheStartIfNothingIsKept) {
  Handle handle(oscillator());
  State y(2);
  ASSERT_EQ(evaluate(taken_record(handle), 7, y), RIDC_OK);
  EXPECT_EQ(y, handle.y);
  handle.solve(2);
  ASSERT_EQ(evaluate(taken_record(handle), 1.999, y), RIDC_OK);
  EXPECT_NEAR(y[0], std::cos(1.999), 1e-6);
}

TEST(Record, Version1StillOpens) {
  // y = 1 + t^2 from t = 0 to 2, by its slopes at both ends.
  State record = {1, 1, 0, 1, 4, 0, 0, 0, 0, 2, 0, 1, 2, 0, 2};
  record.resize(29);
  record.insert(record.end(), {2, 3});
  record.resize(45);
  record.insert(record.end(), {1, 5, 0, 4});
  record.resize(57);
  State y(1);
  for (const double t : {0.0, 0.5, 2.0, 3.0}) {
    ASSERT_EQ(evaluate(record, t, y), RIDC_OK);
    EXPECT_NEAR(y[0], 1 + t * t, 1e-13);
  }
  record[0] = 3;
  EXPECT_EQ(evaluate(record, 1, y), RIDC_ERR_ARGUMENT);
  EXPECT_THAT(ridc_last_error(nullptr), HasSubstr("version 3"));
}

TEST(Record, Version2StillOpens) {
  // y = -1 from t = 0 to 2, in two steps. It is flagged as non-negative in the second.
  State record = {2, 1, 5, 2, 2, 0, 0, 1, 1, 0};
  for (const double start : {0.0, 1.0}) {
    const std::size_t first = record.size();
    record.insert(record.end(), {start, 0, 0, start, start + 1, 0, 0, 2, start, start + 1});
    record.resize(first + 24);
    record.insert(record.end(), {1, 1});
    record.resize(first + 40);
  }
  record.insert(record.end(), {-1, 0});
  record.resize(100);
  State y(1);
  for (const double t : {-1.0, 0.5, 1.5, 3.0}) {
    ASSERT_EQ(evaluate(record, t, y), RIDC_OK);
    EXPECT_EQ(y[0], t < 1 ? -1 : 0);
  }
  for (const auto& [place, value] : {std::pair{6, 4.0}, {7, 2.0}, {8, 2.0}, {8, 0.0}, {9, 1.0}}) {
    State damaged = record;
    damaged[place] = value;
    EXPECT_EQ(evaluate(damaged, 1.5, y), RIDC_ERR_ARGUMENT) << place;
  }
}

TEST(Record, NewNonnegativeFlagsLeaveEarlierStepsAsTheyWere) {
  for (const Method& method : all_methods()) {
    SCOPED_TRACE(method.name);
    // y0 = t - 1, and y1 decays until its round-off has either sign.
    Handle handle([](double, const double* y, double* f) { return f[0] = 1, f[1] = -40 * y[1], 0; },
                  {-1, 1});
    method.apply(handle);
    ridc_set_tol(handle, 1e-3, 1e-3);
    ridc_set_keep_solution(handle, 1);
    std::vector<std::pair<double, State>> seen;
    for (const auto& flags : {std::array{0, 1}, {1, 1}, {0, 0}}) {
      ridc_set_nonnegative(handle, flags[1] != 0 ? flags.data() : nullptr);
      const double from = handle.t;
      handle.solve(from + 2);
      for (int i = 1; i < 100; ++i) {
        auto& [t, y] = seen.emplace_back(from + i / 50.0, State(2));
        handle.require(ridc_interpolate(handle, t, y.data()));
      }
    }
    EXPECT_NEAR(seen[0].second[0], -0.98, 1e-9);
    State y(2);
    for (const auto& [t, expected] : seen) {
      handle.require(ridc_interpolate(handle, t, y.data()));
      ASSERT_EQ(y, expected) << t;
    }
    const State record = taken_record(handle);
    EXPECT_EQ(record[0], 2);
    for (const auto& [t, expected] : seen) {
      ASSERT_EQ(evaluate(record, t, y), RIDC_OK);
      ASSERT_EQ(y, expected) << t;
    }
    handle.solve(7);
    EXPECT_EQ(taken_record(handle)[0], 1);
  }
}

// The sanitizers would see a read beyond the record.
TEST(Record, DamageIsRefusedOrHarmless) {
  std::mt19937 random(1);
  int refused = 0;
  for (const int method : {RIDC_ADAMS, RIDC_DOP853, RIDC_RADAU}) {
    Handle handle(oscillator());
    ridc_set_method(handle, method, method, 0);
    handle.solve(1);
    const State whole = taken_record(handle);
    State y(2);
    for (int trial = 0; trial < 2000; ++trial) {
      State record = whole;
      const std::array values = {-1.0, 0.0, 1.0, 2.0, 3.0, 16.0, 17.0, 1e9, 1e300, std::nan("")};
      record[random() % 45] = values[random() % values.size()];
      refused += evaluate(record, 0.99, y) == RIDC_ERR_ARGUMENT ? 1 : 0;
    }
    EXPECT_EQ(evaluate({whole.begin(), whole.end() - 1}, 1, y), RIDC_ERR_ARGUMENT);
  }
  EXPECT_GT(refused, 500);
}

}  // namespace support
