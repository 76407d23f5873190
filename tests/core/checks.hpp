#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "support/handle.hpp"
#include "support/methods.hpp"
#include "support/small_problems.hpp"

namespace support {

using testing::HasSubstr;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInf = std::numeric_limits<double>::infinity();

// A scalar right-hand side from a function of (t, y).
template <class Function>
Rhs scalar(Function slope) {
  return [slope](double t, const double* y, double* dydt) {
    dydt[0] = slope(t, y[0]);
    return 0;
  };
}

inline State circle(double t) { return {std::cos(t), -std::sin(t)}; }

// The slope of log(error) against log(h), by least squares.
inline double observed_order(const std::vector<std::pair<double, double>>& steps_and_errors) {
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  for (const auto& [h, error] : steps_and_errors) {
    x += std::log(h);
    y += std::log(error);
    xx += std::log(h) * std::log(h);
    xy += std::log(h) * std::log(error);
  }
  const auto count = static_cast<double>(steps_and_errors.size());
  return (count * xy - x * y) / (count * xx - x * x);
}

inline testing::AssertionResult fails(int status, int expected, const Handle& handle,
                                      std::initializer_list<const char*> words) {
  const std::string message = handle.message();
  bool as_expected = status == expected;
  for (const char* word : words) as_expected &= message.find(word) != std::string::npos;
  return testing::AssertionResult(as_expected) << ridc_status_name(status) << ": " << message;
}

inline std::vector<double> event_times(const Handle& handle) {
  int64_t count = 0;
  ridc_get_event_count(handle, &count);
  std::vector<double> times(count);
  for (int64_t i = 0; i < count; ++i) ridc_get_event(handle, i, nullptr, &times[i], nullptr);
  return times;
}

// A fixture that runs with every method, on one thread and on three.
class EveryMethod : public testing::TestWithParam<std::tuple<Method, int>> {
 protected:
  static const Method& method() { return std::get<0>(GetParam()); }
  static void configure(ridc_solver* s) {
    method().apply(s);
    ridc_set_threads(s, std::get<1>(GetParam()));
  }
};

inline std::string method_and_threads(const testing::TestParamInfo<EveryMethod::ParamType>& test) {
  return std::get<0>(test.param).name + std::to_string(std::get<1>(test.param));
}

#define FOR_METHODS(Suite, methods)                                                             \
  class Suite : public EveryMethod {};                                                          \
  INSTANTIATE_TEST_SUITE_P(, Suite,                                                             \
                           testing::Combine(testing::ValuesIn(methods), testing::Values(1, 3)), \
                           method_and_threads)
#define FOR_EVERY_METHOD(Suite) FOR_METHODS(Suite, all_methods_and_many_cores())

// For a handle on the oscillator, whose call on the way to t = 10 was cut short.
inline void expect_it_goes_on(Handle& handle) {
  ASSERT_EQ(ridc_get_state(handle, &handle.t, handle.y.data()), RIDC_OK);
  EXPECT_GT(handle.t, 0.1);
  EXPECT_LT(max_difference(handle.y, circle(handle.t)), 1e-5);
  EXPECT_LT(max_difference(handle.solve(10), circle(10)), 3e-5);
}

}  // namespace support
