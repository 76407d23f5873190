#include "support/generated/trial.hpp"

#include <atomic>

#include "support/handle.hpp"

namespace support {
namespace {

int euler_stepper(double t, double h, double* y, void* user) {
  std::array<double, 8> slope{};
  const Handle& handle = *static_cast<Handle*>(user);
  const int status = handle.f(t, y, slope.data());
  for (std::size_t i = 0; i < handle.y.size(); ++i) y[i] += h * slope.at(i);
  return status;
}

double estimate_ratio(const GeneratedProblem& problem, const State& states, const State& estimate) {
  double estimated = 0;
  double actual = 0;
  for (int i = 0; i < problem.n(); ++i) {
    const std::size_t last = states.size() - problem.n() + i;
    estimated = std::max(estimated, std::abs(estimate[i]) / problem.units[i]);
    actual = std::max(actual, std::abs(states[last] - problem.exact[last]) / problem.units[i]);
  }
  return estimated == actual ? 1 : estimated / actual;
}

}  // namespace

std::vector<Method> methods_on_trial() {
  std::vector<Method> methods = all_methods_and_many_cores();
  methods.push_back({"Stepper", RIDC_STEPPER, RIDC_STEPPER, 4});
  for (const auto& [name, cores] : {std::pair{"OneCore", 1},
                                    {"ThreeCores", 3},
                                    {"FourCores", 4},
                                    {"SixCores", 6},
                                    {"TwelveCores", 12}})
    methods.push_back(on_cores(name, cores));
  methods.push_back({"AutoOnOneCore", RIDC_AUTO, RIDC_AUTO, 2, RIDC_SHARED_GRID, -1, 1});
  return methods;
}

bool suits(const Method& method, const GeneratedProblem& problem, double rtol) {
  const bool solves_stiff = method.implicit() && method.predictor != RIDC_STEPPER;
  // Below this, the methods of fixed low order need more than the default limit of steps.
  const bool high_order = method.predictor == RIDC_ADAMS || method.predictor == RIDC_BDF ||
                          method.predictor == RIDC_DOP853 || method.predictor == RIDC_RADAU ||
                          method.predictor == RIDC_AUTO;
  return (solves_stiff || !problem.model().stiff) && (high_order || rtol >= 1e-9);
}

Trial run_trial(const GeneratedProblem& problem, const Method& method, double rtol,
                bool global_error, int threads) {
  std::atomic<std::uint64_t> touched = 0;
  Handle handle(
      [&](double t, const double* y, double* dydt) {
        // What only the global error level touches, the solution has still not seen.
        const std::uint64_t pulses =
            ridc_current_level() < method.levels ? problem.pulses_at(t) : 0;
        if ((pulses & ~touched) != 0) touched |= pulses;
        return problem.f(t, y, dydt);
      },
      problem.y0, problem.t0);
  method.apply(handle);
  if (method.predictor == RIDC_STEPPER) ridc_set_stepper(handle, euler_stepper, &handle);
  ridc_set_threads(handle, threads);
  ridc_set_tol(handle, rtol, 0);
  ridc_set_atol_vector(handle, problem.atols(rtol).data());
  ridc_set_global_error(handle, global_error ? 1 : 0);

  State states(problem.exact.size());
  Trial trial;
  trial.status = ridc_step_outputs(handle, std::ssize(problem.times), problem.times.data(),
                                   states.data(), nullptr, nullptr);
  trial.message = handle.message();
  trial.calls = handle.count(RIDC_RHS_CALLS);
  trial.names_sliding = trial.status == RIDC_ERR_CHATTER && problem.model().slides;
  trial.missed_pulse = touched != problem.all_pulses();
  if (!trial.succeeded()) return trial;
  trial.error = problem.unexplained_error(states, rtol);
  if (!global_error) return trial;
  State estimate(problem.n());
  trial.flagged = ridc_get_global_error(handle, estimate.data()) != RIDC_OK;
  if (trial.flagged) trial.message = handle.message();
  trial.estimate_ratio = estimate_ratio(problem, states, estimate);
  return trial;
}

}  // namespace support
