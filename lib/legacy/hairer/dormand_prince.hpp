#pragma once

#include <span>

#include "legacy/hairer/dormand_prince_pairs.hpp"
#include "legacy/hairer/lean_stepper.hpp"

namespace ridc::legacy::hairer {

struct DormandPrinceSettings {
  double damping;                   // BETA, the last error's weight in the step control
  std::int64_t stiffness_interval;  // the steps between tests; 0 for none
  std::span<const Integer> listed;  // the components to publish, counted from 1
};

// Either pair. Its stages are unrolled when it is compiled.
template <class Pair>
class DormandPrince final : public LeanStepper {
 public:
  static constexpr int kOutputTerms = 4 + Pair::kDenseRows.size();

  explicit DormandPrince(Model& model);

  void set_tolerances(const Tolerances& tolerances) override;
  void start(double from, const double* state, double first_step) override;
  Integer step() override;
  bool publish(double* dense_array) override;
  double value(std::size_t i, double at) override;

  DormandPrinceSettings settings{};

 private:
  static constexpr int kEnd = Pair::kTableau.stages;  // the slope at the step's end
  static constexpr int kSlopes = kEnd + 1 + Pair::kExtraTimes.size();

  template <auto Weights, int Count>
  Quad weighed(const At& at) const;
  template <auto Weights, int Count, bool Short>
  void combine(const double* from, double* state) const;
  template <bool Short>
  double attempt();
  double estimate_first_step();
  bool is_hopelessly_stiff();
  void form_output();

  std::array<double*, kSlopes> slopes_;
  double* stage_;
  double* other_y_;  // the new state during a step, and the old one after it
  std::array<double*, kOutputTerms> output_;
  double x_old_ = 0;
  bool has_output_ = false;
  int stiff_steps_ = 0;
  int calm_steps_ = 0;
};

}  // namespace ridc::legacy::hairer
