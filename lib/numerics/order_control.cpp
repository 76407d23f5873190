#include "numerics/order_control.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/rough_math.hpp"

namespace ridc {
namespace {

// By order: the power of the error to which the step is in proportion.
constexpr auto kExponents = [] {
  std::array<double, kMaxStencil + 1> exponents{};
  for (int order = 0; order <= kMaxStencil; ++order) exponents[order] = 1.0 / (order + 1);
  return exponents;
}();

}  // namespace

inline double OrderController::log_growth(double error, int order) const {
  return (log_target_ - rough_log(error < 1e30 ? (error > 1e-30 ? error : 1e-30) : 1e30)) *
         kExponents[order];
}

void OrderController::start() {
  resume(1);
  starting_ = true;
}

void OrderController::resume(int order) {
  change_order(std::clamp(order, 1, max_order_));
  starting_ = false;
  after_rejection_ = false;
  last_growth_ = 0;
}

void OrderController::limit(int order) {
  if (order < order_) change_order(order);
}

void OrderController::change_order(int order) {
  order_ = order;
  steps_to_weighing_ = 0;
  lower_gain_ = 0;
  higher_gain_ = 0;
}

// The order rises at every step, for as long as the differences fall.
double OrderController::accept_starting(const ErrorSizes& errors, double own_growth) {
  const double most = order_ <= 2 ? 2 * tuning_.start_growth : tuning_.start_growth;
  if (order_ < max_order_ && (order_ <= 2 || errors[0] < errors[1])) ++order_;
  starting_ =
      order_ < max_order_ && (own_growth > fitted_constants().growth_ending_start || order_ < 5);
  return std::min(rough_exp(own_growth), most);
}

// Returns the log growth of the order chosen.
inline double OrderController::choose_order(const ErrorSizes& errors, bool has_higher,
                                            double own_growth) {
  if (!weighs_orders()) {
    --steps_to_weighing_;
    return own_growth;
  }
  steps_to_weighing_ = tuning_.order_interval - 1;
  const double weight = tuning_.order_interval > 1 ? fitted_constants().sparse_order_filter
                                                   : fitted_constants().order_filter;
  const double lower = order_ > 1 ? log_growth(errors[1], order_ - 1) : own_growth - 1;
  const double higher = has_higher ? log_growth(errors[2], order_ + 1) : own_growth;
  // When something else holds the step back, a longer one is no use: the smaller error decides.
  const double by_error = own_growth > fitted_constants().ample_growth ? kExponents[order_] : 0;
  const double higher_gain = has_higher ? higher * (1 + by_error) - own_growth : 0;
  lower_gain_ += weight * (lower * (1 - by_error) - own_growth - lower_gain_);
  higher_gain_ += weight * (higher_gain - higher_gain_);
  if (lower_gain_ > fitted_constants().gain_to_lower && order_ > 1) {
    change_order(order_ - 1);
    return lower;
  }
  if (higher_gain_ > fitted_constants().gain_to_raise && order_ < max_order_) {
    change_order(order_ + 1);
    return higher;
  }
  return own_growth;
}

double OrderController::accept(const ErrorSizes& errors, bool has_higher) {
  const double own_growth = log_growth(errors[0], order_);
  if (order_ > 2 && errors[1] < errors[0] && own_growth < fitted_constants().ample_growth)
    starting_ = false;
  double ratio = 0;
  if (starting_) {
    ratio = accept_starting(errors, own_growth);
  } else {
    const double trend = std::clamp(own_growth - last_growth_, -fitted_constants().ample_growth,
                                    fitted_constants().ample_growth);
    last_growth_ = choose_order(errors, has_higher, own_growth);
    ratio = std::min(rough_exp(tuning_.gain * last_growth_ + tuning_.trend_gain * trend),
                     std::clamp(last_growth_, tuning_.max_growth, 2.0));
  }
  return std::clamp(ratio, 0.5, std::exchange(after_rejection_, false) ? 1 : 10.0);
}

double OrderController::reject(const ErrorSizes& errors) {
  // The history stays where it is, so the error falls more slowly than a high order says.
  const double own_growth = log_growth(errors[0], std::min(order_, 4));
  const double ratio = order_ == 1 ? std::clamp(rough_exp(own_growth), 1e-3, 0.7)
                                   : std::clamp(rough_exp(0.75 * own_growth), 0.2, 0.85);
  if (order_ > 1) resume(weighs_orders() && errors[1] < 0.8 * errors[0] ? order_ - 1 : order_);
  after_rejection_ = true;
  return ratio;
}

}  // namespace ridc
