// Random problems, settings and call sequences, with invalid arguments and failing callbacks and
// allocations. RIDC_PROPERTY_CASES sets how many, and RIDC_PROPERTY_FIRST the first seed.
#include <atomic>
#include <cstdlib>
#include <random>

#include "core/allocations.hpp"
#include "core/checks.hpp"

namespace support {

// Damped rotations and one forced decay, each with an exact solution from any state.
class RandomCase {
 public:
  explicit RandomCase(unsigned seed) : engine_(seed) {
    for (int pair = below(4); pair > 0; --pair)
      rates_.emplace_back(-uniform(0, 0.5), uniform(0.2, 2));
    t_ = t0_ = one_of({0.0, 1.0, -50.0, 1e6});
    y_.resize(2 * rates_.size() + 1);
    for (double& value : y_) value = uniform(-1, 1);
    y0_ = y_;
    direction_ = one_of({1.0, -1.0});
  }
  RandomCase(const RandomCase&) = delete;
  RandomCase& operator=(const RandomCase&) = delete;
  ~RandomCase() { ridc_free(s_); }

  // Returns the number of steps whose answers were checked.
  int run() {
    if (call([&] { return ridc_create(&s_, std::ssize(y_), rhs, this, t_, y_.data()); }) != RIDC_OK)
      return 0;
    if (below(3) > 0) choose_method();
    for (int calls = 2 + below(10); calls > 0 && !testing::Test::HasFailure(); --calls) {
      below(2) == 0 ? change_a_setting() : move();
    }
    return checked_;
  }

 private:
  int below(int count) { return static_cast<int>(engine_() % count); }
  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_()) / 0x1p32;
  }
  template <class T>
  T one_of(std::initializer_list<T> values) {
    return values.begin()[below(static_cast<int>(values.size()))];
  }
  double or_invalid(double value) { return below(12) == 0 ? one_of({kNaN, kInf, -kInf}) : value; }
  double ahead() {
    return t_ + direction_ * one_of({uniform(0, 1), uniform(0, 1), uniform(0, 1e-9), 0.0});
  }

  static int rhs(double t, const double* y, double* f, void* user) {
    auto& self = *static_cast<RandomCase*>(user);
    EXPECT_TRUE(self.inside_call_);
    EXPECT_TRUE(t >= self.earliest_ && t <= self.latest_) << t;
    for (const auto& [damping, speed] : self.rates_) {
      *f++ = damping * y[0] + speed * y[1];
      *f++ = damping * y[1] - speed * y[0];
      y += 2;
    }
    *f = std::cos(t) - 0.3 * (*y - std::sin(t));
    if (self.calls_to_fault_-- != 0) return 0;
    const allocations::Shelter shelter;
    if (self.fault_ == 2) *f = kNaN;
    if (self.fault_ == 3) ridc_cancel(self.s_);
    if (self.fault_ == 4) throw std::runtime_error("injected");
    return self.fault_ < 2 ? self.fault_ : 0;
  }

  State exact(double t) const {
    State y;
    for (const auto& [damping, speed] : rates_) {
      const double* start = &y0_[y.size()];
      const double size = std::exp(damping * (t - t0_));
      const double angle = speed * (t - t0_);
      y.push_back(size * (std::cos(angle) * start[0] + std::sin(angle) * start[1]));
      y.push_back(size * (std::cos(angle) * start[1] - std::sin(angle) * start[0]));
    }
    y.push_back(std::sin(t) + (y0_.back() - std::sin(t0_)) * std::exp(-0.3 * (t - t0_)));
    return y;
  }

  template <class Call>
  int call(Call library) {
    const bool starve = below(8) == 0;
    if (starve) allocations::fail_after(below(2) == 0 ? below(4) : below(80));
    inside_call_ = true;
    const int status = library();
    inside_call_ = false;
    allocations::fail_after(-1);
    EXPECT_TRUE(status > RIDC_ERR_INTERNAL && status <= RIDC_CANCELLED) << ridc_last_error(s_);
    EXPECT_TRUE(status >= 0 || *ridc_last_error(s_) != '\0');
    EXPECT_TRUE(status != RIDC_ERR_MEMORY || starve);
    if (status == RIDC_ERR_NOT_FINITE || status == RIDC_ERR_DOMAIN || status == RIDC_ERR_CALLBACK) {
      EXPECT_TRUE(fault_ != 0) << ridc_last_error(s_);
    }
    EXPECT_TRUE(status != RIDC_ERR_STEP_TOO_SMALL && status != RIDC_ERR_STIFF &&
                status != RIDC_ERR_NEWTON)
        << ridc_last_error(s_);
    return status;
  }

  // The error that the settings in force explain. It follows them down as well as up.
  double explained_error() const {
    double error = 200 * tolerance_;
    // Steps that Euler's method alone would choose, or that are given, bound the error at any
    // order.
    const bool is_first_order =
        ((levels_ == 1 || max_levels_ == 1) && !high_order_) || max_order_ == 1;
    const double order = is_first_order ? 1 : 2;
    if (is_first_order || max_order_ == 2)
      error = std::max(error, 30 * std::pow(tolerance_, order / (order + 1)));
    for (int level = 0; level < std::ssize(steps_); ++level) {
      const double h = std::max(steps_[level], 2 * std::sqrt(level_tolerances_[level]));
      error = std::max(error, 8 * std::pow(h, order));
    }
    return error;
  }

  void choose_method() {
    const std::vector<Method> methods = all_methods();
    Method method = methods[below(static_cast<int>(methods.size()))];
    if (below(4) > 0) {
      method.apply(s_);
    } else {
      method = {"", below(10), below(9), below(14)};
      if (ridc_set_method(s_, method.predictor, method.corrector, method.levels) != RIDC_OK) return;
    }
    levels_ = method.levels;
    high_order_ = method.predictor == RIDC_ADAMS || method.predictor == RIDC_BDF ||
                  method.predictor == RIDC_DOP853;
  }

  void change_a_setting() {
    const double tolerance = std::pow(10, -uniform(4, 7));
    const double h = or_invalid(uniform(0.005, 0.03));
    const int level = below(5) - 1;
    const int number = below(10) - 1;
    const State times = {or_invalid(ahead()), ahead(), ahead()};
    static constexpr auto kEvent = [](double, const double* y, double* g, void*) {
      return *g = y[0] - 0.2, 0;
    };
    const int terminal = below(2);
    const auto set = [&](auto setter, auto... arguments) {
      return call([&] { return setter(s_, arguments...); }) == RIDC_OK;
    };
    switch (below(18)) {
      case 0:
        if (set(ridc_set_tol, or_invalid(tolerance), tolerance)) tolerance_ = tolerance;
        return;
      case 1:
        if (set(ridc_set_level_tol, level, tolerance, or_invalid(tolerance)))
          level_tolerances_.at(level + 1) = tolerance;
        return;
      case 2:
        if (const double step = below(4) == 0 ? 0 : h; set(ridc_set_level_fixed_step, level, step))
          steps_.at(level + 1) = step;
        return;
      case 3:
        return choose_method();
      case 4:
        return void(set(ridc_set_reset_interval, number));
      case 5:
        if (set(ridc_set_adaptive_levels, number)) max_levels_ = number;
        return;
      case 6:
        if (set(ridc_set_max_order, number)) max_order_ = number;
        return;
      case 7:
        return void(set(ridc_set_control, below(4)));
      case 8:
        return void(set(ridc_set_window, number));
      case 9:
        return void(set(ridc_set_max_step, h));
      case 10:
        return void(set(ridc_set_first_step, 30 * h));
      case 11:
        return void(set(ridc_set_break_points, below(4), times.data()));
      case 12:
        return void(set(ridc_set_global_error, below(2)));
      case 13:
        return void(set(ridc_set_keep_solution, below(2)));
      case 14:
        return void(set(ridc_set_step_limit, 5 * number));
      case 15:
        return void(set(ridc_set_events, below(2), +kEvent, nullptr, nullptr, &terminal));
      case 16:
        return void(set(ridc_set_banded_jacobian, 1, below(2) + 1, nullptr, nullptr));
      default:
        if (set(ridc_set_stop_time, times[0] + 2 * direction_)) stop_ = times[0] + 2 * direction_;
    }
  }

  void check(double t, const State& y) {
    const State expected = exact(t);
    EXPECT_LE(max_difference(y, expected), bound_ * (1 + max_norm(expected))) << "at t = " << t;
  }

  void start_again() {
    if (call([&] { return ridc_reinit(s_, t_, y_.data()); }) != RIDC_OK) return;
    t0_ = t_;
    y0_ = y_;
    bound_ = 0;
    direction_ = one_of({1.0, -1.0});
  }

  void move() {
    if (below(8) == 0) start_again();
    bound_ = std::max(bound_, explained_error());
    ridc_set_threads(s_, below(5));
    fault_ = below(4) == 0 ? one_of({-1, 1, 2, 3, 4}) : fault_;
    calls_to_fault_ = fault_ != 0 && below(2) == 0 ? below(60) : -1;
    const double target = or_invalid(ahead());
    const double horizon = std::isnan(stop_) ? target : stop_;
    earliest_ = std::min(t0_, horizon);
    latest_ = std::max(t0_, horizon);
    const State times = {t_ + (target - t_) / 2, target};
    State states(2 * y_.size());
    int64_t written = 0;
    const int kind = below(4);
    const int status = call([&] {
      if (kind == 0)
        return ridc_step_outputs(s_, 2, times.data(), states.data(), nullptr, &written);
      return (kind == 1 ? ridc_step : ridc_step_until)(s_, target, nullptr, states.data());
    });
    ASSERT_EQ(ridc_get_state(s_, &t_, y_.data()), RIDC_OK);
    EXPECT_TRUE(status != RIDC_OK || kind == 1 || t_ == target);
    check(t_, y_);
    if (written > 0) check(times[0], {states.begin(), states.begin() + std::ssize(y_)});
    State other = y_;
    const double earlier = t_ + (t0_ - t_) * one_of({1e-3, 0.5});
    if (ridc_interpolate(s_, earlier, other.data()) == RIDC_OK) check(earlier, other);
    call([&] { return ridc_get_global_error(s_, other.data()); });
    const int level = below(3);
    call([&] { return ridc_get_level_state(s_, level, other.data()); });
    checked_ += status == RIDC_OK ? 1 : 0;
  }

  std::mt19937 engine_;
  std::vector<std::pair<double, double>> rates_;
  ridc_solver* s_ = nullptr;
  double t0_;
  double t_;
  State y0_;
  State y_;
  double direction_;
  double stop_ = kNaN;
  double earliest_ = 0;
  double latest_ = 0;
  double bound_ = 0;  // since the last start
  double tolerance_ = 1e-6;
  int levels_ = 0;
  int max_levels_ = 0;
  int max_order_ = 0;
  bool high_order_ = true;
  std::array<double, 5> steps_{};  // of all levels, and then of each
  std::array<double, 5> level_tolerances_{};
  int fault_ = 0;
  std::atomic<int64_t> calls_to_fault_ = -1;
  std::atomic<bool> inside_call_ = false;
  int checked_ = 0;
};

TEST(Property, ARightAnswerOrANamedError) {
  const auto setting = [](const char* name, unsigned otherwise) {
    const char* value = std::getenv(name);
    return value != nullptr ? static_cast<unsigned>(std::stoul(value)) : otherwise;
  };
  const unsigned first = setting("RIDC_PROPERTY_FIRST", 0);
  const unsigned cases = setting("RIDC_PROPERTY_CASES", 1000);
  unsigned checked = 0;
  for (unsigned seed = first; seed < first + cases; ++seed) {
    checked += RandomCase(seed).run();
    ASSERT_FALSE(HasFailure()) << "seed " << seed;
  }
  EXPECT_GE(checked, cases);
}

}  // namespace support
