#pragma once

#include <ridc/ridc.h>

#include <memory>

#include "legacy/model.hpp"
#include "legacy/tolerances.hpp"

namespace ridc::legacy {

// libridc's own solver, for a model.
class Engine {
 public:
  explicit Engine(Model& model);

  ridc_solver* solver() const { return solver_.get(); }
  // Turns a setter's error into a refusal.
  void require(int status) const;

  void set_tolerances(const Tolerances& tolerances);
  void set_method(int method, int cores);
  // The counts go on.
  void restart(double t, const double* y);
  // Of the predictor for steps, else of all levels: since the restart, and since it was last taken.
  std::int64_t count(int counter) const;
  std::int64_t take_count(int counter);
  void clear_counts();

 private:
  static constexpr int kCounters = RIDC_NEWTON_FAILURES + 1;

  std::unique_ptr<ridc_solver, decltype(&ridc_free)> solver_{nullptr, ridc_free};
  std::vector<double> rtol_;
  std::vector<double> atol_;
  std::pair<int, int> method_and_cores_{-1, 0};
  std::array<std::int64_t, kCounters> taken_{};
};

}  // namespace ridc::legacy
