#include "support/generated/start_derivative.hpp"

namespace support {

StartDerivative::StartDerivative(const PosedProblem& posed, std::size_t size, ridc_solver* solver)
    : posed_(posed), size_(size), solver_(solver) {
  const auto vjp = [](double t, const double* y, const double* v, double* by_y, double*,
                      void* user) {
    const auto& self = *static_cast<StartDerivative*>(user);
    const int n = self.posed_.n;
    const SmallMatrix matrix = self.posed_.exact_jacobian(t, y);
    for (int k = 0; k < n * n; ++k) by_y[k / n] += v[k % n] * matrix[k];
    for (std::size_t i = n; i < self.size_; ++i) by_y[i] = -v[i] / self.posed_.problem.time_unit;
    return 0;
  };
  if (posed.scenario.derivative == Scenario::Derivative::adjoint) {
    ridc_set_adjoint(solver, vjp, this);
    ridc_set_adjoint_memory(solver, posed.scenario.details % 2);
  } else if (posed.scenario.derivative == Scenario::Derivative::sensitivities) {
    State start(size);
    start[0] = 1;
    ridc_set_sensitivity_columns(solver, 1, std::array<int64_t, 1>{-1}.data());
    ridc_set_sensitivities(solver, 1, start.data());
  }
}

double StartDerivative::size_of(int component) const {
  return posed_.problem.largest[component] + posed_.problem.model().largest_atol;
}

std::optional<double> StartDerivative::exact() const {
  const Model& model = posed_.problem.model();
  const Scenario::Form form = posed_.scenario.form;
  // An algebraic equation that has a sum's first value makes it another derivative.
  if (model.only_at_end || model.ends_algebraic || model.flow_error > 0 || model.grows_below_atol ||
      form == Scenario::Form::conservation)
    return std::nullopt;
  const Sample& last = posed_.problem.samples.back();
  const auto difference = [&](Real share) {
    RealState start = model.y0;
    start[0] += share * size_of(0);
    return static_cast<double>(
        (model.flow(0, start, last.natural_time)[posed_.observed] - last.y[posed_.observed]) /
        (share * size_of(posed_.observed)));
  };
  const double ahead = difference(1e-8);
  return std::abs(ahead - difference(-1e-9)) < 1e-5 * (1 + std::abs(ahead)) ? std::optional(ahead)
                                                                            : std::nullopt;
}

int StartDerivative::measure(double& error) const {
  if (posed_.scenario.derivative == Scenario::Derivative::none) return RIDC_OK;
  const int observed = posed_.observed;
  const Sample& last = posed_.problem.samples.back();
  State weights(size_);
  weights[observed] = 1;
  State found(size_);
  const bool is_adjoint = posed_.scenario.derivative == Scenario::Derivative::adjoint;
  const int status =
      is_adjoint ? ridc_get_gradient(solver_, 1, &last.t, weights.data(), nullptr, found.data())
                 : ridc_get_sensitivities(solver_, found.data());
  const std::optional<double> right = status == RIDC_OK ? exact() : std::nullopt;
  if (!right) return status == RIDC_ERR_UNTRUSTED ? RIDC_OK : status;
  const double own = found[is_adjoint ? 0 : observed] * (posed_.units[0] * size_of(0)) /
                     (posed_.units[observed] * size_of(observed));
  // The manual allows differences of f this much beside a kink.
  constexpr double kOfDifferences = 1e-6;
  const double of_state =
      posed_.problem.explained_error(last, posed_.tolerances)[observed] / size_of(observed);
  error = std::abs(own - *right) /
          ((1 + std::abs(*right)) * (of_state + posed_.scenario.rtol + kOfDifferences));
  return RIDC_OK;
}

}  // namespace support
