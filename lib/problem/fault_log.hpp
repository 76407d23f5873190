#pragma once

#include <span>
#include <utility>

#include "numerics/kernel.hpp"
#include "numerics/reducer.hpp"
#include "problem/problem.hpp"

namespace ridc {

// A level's faults. A callback that fails does not interrupt the step. The fault is noted, and
// `agree` reports it at the step's end, in the one reduction by which the slices of a distributed
// state agree.
class FaultLog {
 public:
  // `reducer` is null on a single process.
  FaultLog(int level, const Problem& problem, Reducer* reducer)
      : level_(level), problem_(problem), reducer_(reducer) {}

  int level() const { return level_; }
  const Problem& problem() const { return problem_; }
  Reducer* reducer() const { return reducer_; }

  void note(const Fault& fault);
  const Fault& pending_fault() const { return fault_; }
  bool has_fault() const { return static_cast<bool>(fault_); }
  // For a level that gives up the step in hand.
  void forget_fault() { fault_ = {}; }

  // False if the step met a fault that a shorter one may avoid; throws if it must stop. `sizes` are
  // combined over the slices as `norm` needs.
  bool agree(std::span<double> sizes = {}, Norm norm = Norm::max) {
    if (reducer_ != nullptr) agree_across_ranks(sizes, norm);
    if (fault_) return report_fault();
    last_fault_.status = RIDC_OK;
    return true;
  }
  // The same, but a fault stays noted for the step's end.
  bool agree_for_now() {
    if (agree()) return true;
    note(last_fault_);
    return false;
  }
  const Fault& last_fault() const { return last_fault_; }
  // The number of the latest cancel request that the slices have agreed on.
  int cancel_agreed() const { return cancel_agreed_; }
  double largest_of_all(double own) {
    if (reducer_ != nullptr) reducer_->max({&own, 1});
    return own;
  }

  // While it lives, the solver may call f through a context whose level is in the middle of a step.
  class Borrowed {
   public:
    explicit Borrowed(FaultLog& log)
        : log_(log), fault_(std::exchange(log.fault_, {})), last_fault_(log.last_fault_) {}
    Borrowed(const Borrowed&) = delete;
    Borrowed& operator=(const Borrowed&) = delete;
    ~Borrowed() {
      log_.fault_ = fault_;
      log_.last_fault_ = last_fault_;
    }

   private:
    FaultLog& log_;
    Fault fault_;
    Fault last_fault_;
  };

 private:
  bool report_fault();
  void agree_across_ranks(std::span<double> sizes, Norm norm);

  int level_;
  const Problem& problem_;
  Reducer* reducer_;
  Fault fault_;
  Fault last_fault_;
  int cancel_agreed_ = 0;
};

}  // namespace ridc
