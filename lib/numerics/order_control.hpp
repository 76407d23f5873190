#pragma once

#include "numerics/fitted_constants.hpp"
#include "numerics/kernel.hpp"

namespace ridc {

// On long vectors, weighing the orders less often saves more time than its 1% of steps costs.
inline int order_interval(std::int64_t n) { return n >= 1000 ? 3 : 1; }

// Chooses the step and order of a multistep formula from the error estimates of its order k and
// of k - 1 and k + 1. Both choices are filtered, since a rough grid costs a multistep its order.
//
// It reckons in log growth: the logarithm of the factor by which the step could grow before the
// error meets the target.
class OrderController {
 public:
  struct Tuning : StepTuning {
    int order_interval;  // steps between looks at the other orders, while the order is settled
  };

  OrderController(const Tuning& tuning, int max_order)
      : tuning_(tuning), log_target_(std::log(tuning.target)), max_order_(max_order) {}

  int order() const { return order_; }
  int max_order() const { return max_order_; }
  bool is_starting() const { return starting_; }
  // From order 1, with a step and an order that grow quickly.
  void start();
  void resume(int order);
  // The history supports no more than this order.
  void limit(int order);

  // Whether this step needs the other orders' errors, which cost as much as the rest of it.
  bool weighs_orders() const { return starting_ || steps_to_weighing_ <= 0; }

  // `errors` are for orders k, k - 1 and k + 1. Each returns the ratio of the next step.
  double accept(const ErrorSizes& errors, bool has_higher);
  double reject(const ErrorSizes& errors);

 private:
  double log_growth(double error, int order) const;
  double accept_starting(const ErrorSizes& errors, double own_growth);
  double choose_order(const ErrorSizes& errors, bool has_higher, double own_growth);
  void change_order(int order);

  Tuning tuning_;
  double log_target_;
  int max_order_;
  int order_ = 1;
  bool starting_ = true;
  bool after_rejection_ = false;
  int steps_to_weighing_ = 0;
  double last_growth_ = 0;
  // Running means of the log growth that the neighbouring orders would add.
  double lower_gain_ = 0;
  double higher_gain_ = 0;
};

}  // namespace ridc
