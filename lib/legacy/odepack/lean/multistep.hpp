#pragma once

#include "legacy/odepack/lean/corrector.hpp"
#include "legacy/odepack/lean/formulas.hpp"
#include "legacy/odepack/lean/root_watch.hpp"
#include "legacy/odepack/lean/sign_watch.hpp"
#include "legacy/odepack/lean/watches.hpp"
#include "numerics/order_control.hpp"

namespace ridc::legacy {

// Adams's formulas and BDF on one core, with the originals' kind of error control and nothing else.
// A short solve of a small model is over before the engine's guards have made their first probes.
class Multistep final : public OdepackSolver {
 public:
  // The status of `advance` where a step cannot be taken. T and Y are then the last good ones.
  static constexpr int kGivesUp = RIDC_ERR_STEP_TOO_SMALL;

  explicit Multistep(OdepackProblem& problem);
  static bool can_solve(const OdepackOptions& options);

  // It then also gives up a long run of Adams steps, since the engine can share those among cores.
  void offer_long_runs(bool enabled) { offers_long_runs_ = enabled; }

  void configure() override;
  void restart(double t, const double* y) override;
  bool resume(const Nordsieck& step, double t, int method) override;
  int advance(double target, double horizon, bool one_step) override;
  double place(double* /*y*/) const override { return returned_; }
  double end_of_step() const override { return t_; }
  LastStep describe(Nordsieck& step) override;
  void mark_roots(Integer* jroot) const override { roots_.mark(jroot); }
  Counts take_counts() override { return std::exchange(counts_, {}); }

  bool is_stuck() const { return steps_in_place_ > lean::kMostStepsInPlace; }

 private:
  void begin_at(double t, bool is_bdf);
  void use_formula(bool is_bdf);
  void take_slope();
  void choose_first_step(double horizon);
  void choose_resumed_step();
  void choose_resumed_order(const ErrorSizes& errors);
  void follow_order();
  double next_step(double remaining, double needed) const;
  void rest_on(const Bounds& bounds);
  bool is_better_left(double target) const;
  int step_towards(double target, double horizon);
  bool take_step(double target, double horizon);
  ErrorSizes try_bdf(double t, double h, bool is_read);
  ErrorSizes try_adams(double t, double h);
  ErrorSizes correct(int first_column, double h);
  double adams_stiffness(double state_change, double slope_change);
  void probe_stiffness(double t, double h);
  double choose_ratio(const ErrorSizes& errors);
  void accept(double t, double h, const ErrorSizes& errors);
  bool takes_back_steps(const ErrorSizes& errors);
  void reject(double h, const ErrorSizes& errors, int failures);

  OdepackProblem& problem_;
  ErrorNorm norm_;
  StepHistory history_;
  Counts counts_;
  NewtonCorrector corrector_;
  PaddedVectors scratch_;
  OrderController adams_control_;
  OrderController bdf_control_;
  OrderController* control_ = nullptr;
  Formula formula_{};
  RootWatch roots_;
  KinkWatch kinks_;
  DoubtWatch doubts_;
  SignWatch signs_;
  StiffnessVotes votes_;
  NewtonCorrector::Outcome outcome_{};

  bool is_bdf_ = false;
  bool switches_ = false;
  bool wants_other_formula_ = false;
  bool offers_long_runs_ = false;
  bool has_slope_ = false;
  bool is_just_resumed_ = false;
  // Steps may be too short for T to tell, so time counts from the start.
  double origin_ = 0;
  double elapsed_ = 0;
  double t_ = 0;
  double returned_ = 0;
  std::optional<std::pair<double, double>>
      trusted_;  // the two before unverified steps of this call
  double since_ = 0;
  double wanted_ = 0;  // the size of the next step
  int last_order_ = 0;
  double last_span_product_ = 0;  // 0 unless the last step had this order
  std::int64_t steps_ = 0;
  std::int64_t newton_failures_ = 0;
  int steps_in_place_ = 0;
};

}  // namespace ridc::legacy
