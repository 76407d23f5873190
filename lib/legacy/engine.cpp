#include "legacy/engine.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace ridc::legacy {

Engine::Engine(Model& model) {
  const auto f = [](double t, const double* y, double* dydt, void* user) {
    static_cast<Model*>(user)->slope(t, y, dydt);
    return 0;
  };
  const std::vector<double> state(model.n());
  ridc_solver* made = nullptr;
  if (ridc_create(&made, std::ssize(state), f, &model, 0, state.data()) != RIDC_OK)
    refuse(ridc_last_error(nullptr));
  solver_.reset(made);
}

void Engine::require(int status) const {
  if (status < 0) refuse(ridc_last_error(solver()));
}

void Engine::set_tolerances(const Tolerances& tolerances) {
  constexpr double kSmallestRtol = 1e-15;
  if (std::ranges::equal(tolerances.rtol, rtol_) && std::ranges::equal(tolerances.atol, atol_))
    return;
  rtol_.clear();
  std::vector<double> rtol(tolerances.rtol.begin(), tolerances.rtol.end());
  for (double& value : rtol) value = value > 0 ? std::max(value, kSmallestRtol) : value;
  const auto array = [](const auto& values) { return values.size() > 1 ? values.data() : nullptr; };
  const double atol = std::min(std::ranges::max(tolerances.atol), 1e300);
  require(ridc_set_tol(solver(), std::ranges::max(rtol), atol));
  require(ridc_set_rtol_vector(solver(), array(rtol)));
  require(ridc_set_atol_vector(solver(), array(tolerances.atol)));
  atol_.assign(tolerances.atol.begin(), tolerances.atol.end());
  rtol_.assign(tolerances.rtol.begin(), tolerances.rtol.end());
}

void Engine::set_method(int method, int cores) {
  if (std::exchange(method_and_cores_, {method, cores}) == std::pair(method, cores)) return;
  require(ridc_set_method(solver(), method, method, 0));
  require(ridc_set_cores(solver(), cores));
}

std::int64_t Engine::count(int counter) const {
  std::int64_t value = 0;
  ridc_get_counter(solver(), RIDC_ALL_LEVELS, counter, &value);
  if (value > 0 && counter <= RIDC_REJECTED_STEPS) ridc_get_counter(solver(), 0, counter, &value);
  return value;
}

void Engine::restart(double t, const double* y) {
  std::array<std::int64_t, kCounters> untaken{};
  for (int counter = 0; counter < kCounters; ++counter)
    untaken[counter] = count(counter) - taken_[counter];
  require(ridc_reinit(solver(), t, y));
  std::ranges::transform(untaken, taken_.begin(), std::negate{});
}

std::int64_t Engine::take_count(int counter) {
  const std::int64_t now = count(counter);
  return now - std::exchange(taken_.at(counter), now);
}

void Engine::clear_counts() {
  for (int counter = 0; counter < kCounters; ++counter) take_count(counter);
}

}  // namespace ridc::legacy
