#include "solver/sensitivity_columns.hpp"

#include <cmath>

#include "linear/repeated_matrix.hpp"
#include "solver/run.hpp"
#include "solver/tolerances.hpp"

namespace ridc {
namespace {

// A parameter at zero gets the size by which it would change f about as much as f is large. That is
// found from this share of it.
constexpr double kProbedShareOfParameter = 1e-5;
constexpr int kProbesOfParameter = 8;
// If it shows no effect, it may be in units this much larger, once or twice.
constexpr double kLeapOfParameter = 1e6;

double power_of_two_above(double size) {
  return std::exp2(std::ceil(std::log2(std::clamp(size, 1e-290, 1e290))));
}

template <class Value>
std::vector<Value> repeated_values(std::span<const Value> values, std::size_t count) {
  std::vector<Value> all;
  for (std::size_t copy = 0; copy < count; ++copy)
    all.insert(all.end(), values.begin(), values.end());
  return all;
}

}  // namespace

std::size_t column_count(const Settings& settings) {
  const std::vector<std::int64_t>& chosen = settings.sensitivities.columns;
  return chosen.empty() ? settings.parameters.size() : chosen.size();
}

std::string misfit_of_columns(const Settings& settings, std::size_t n) {
  const SensitivitySetting& setting = settings.sensitivities;
  const std::size_t count = column_count(settings);
  if (count == 0)
    return "ridc_set_sensitivities is on, but ridc_set_parameters has given no parameters";
  for (const std::int64_t parameter : setting.columns) {
    if (parameter < std::ssize(settings.parameters)) continue;
    return text("ridc_set_sensitivity_columns names parameter ", parameter, ", but there are ",
                settings.parameters.size(), ", counted from 0");
  }
  if (n * (count + 1) > RIDC_MAX_SIZE)
    return text("the state and its ", count, " columns of sensitivities have more than ",
                RIDC_MAX_SIZE, " components");
  if (setting.start.empty() || setting.start.size() == n * count) return "";
  return text("the start of ridc_set_sensitivities was given for another number of columns than ",
              count);
}

bool probe_f(LevelContext& context, double t, const double* y, const double* p, double* dydt) {
  const Problem& problem = context.problem();
  Caller caller = problem.caller(context.level());
  caller.parameters = problem.parameters.empty() ? nullptr : p;
  context.count(RIDC_RHS_CALLS);
  Fault fault = {.status = RIDC_ERR_CALLBACK, .t = t};
  try {
    const CallerScope scope(caller);
    fault.returned = problem.batch ? problem.call_batch(1, &t, y, p, dydt)
                                   : problem.users_f.function(t, y, dydt, problem.users_f.user);
    if (fault.returned >= 0)
      return fault.returned == 0 &&
             std::all_of(dydt, dydt + problem.state_n, [](double x) { return std::isfinite(x); });
  } catch (...) {
    if (thread_is_ending()) throw;
  }
  throw LevelFailure(fault);
}

SensitivityColumns::SensitivityColumns(const Settings& settings, std::size_t n)
    : equations{.n = n} {
  const std::vector<std::int64_t>& chosen = settings.sensitivities.columns;
  for (std::size_t k = 0; k < column_count(settings); ++k)
    equations.columns.push_back({chosen.empty() ? static_cast<std::int64_t>(k) : chosen[k]});
}

int SensitivityColumns::solve_each_column(double t, const double* y, double gamma, const double* b,
                                          double* x, void* user) {
  const auto& self = *static_cast<const SensitivityColumns*>(user);
  const std::size_t n = self.equations.n;
  int returned = 0;
  for (std::size_t first = 0; first <= self.size() && returned == 0; first += n)
    returned = self.users_linear_.solve(t, y, gamma, b + first, x + first, self.users_linear_.user);
  return returned;
}

void SensitivityColumns::follow(const Settings& settings) {
  const std::size_t copies = equations.columns.size() + 1;
  widened_ = settings;
  Structure& structure = widened_.structure;
  structure.cores = 1;
  structure.mass = repeated(structure.mass, copies);
  StepSettings& stepping = widened_.stepping;
  stepping.atol_by_component = repeated_values<double>(stepping.atol_by_component, copies);
  if (!stepping.rtol_profile.empty()) {
    stepping.rtol_profile =
        repeated_values(std::span<const double>(stepping.rtol_profile).first(equations.n), copies);
    stepping.rtol_profile.resize(padded(equations.n * copies));
  }
  equations.jvp = settings.sensitivities.jvp;
  equations.stays_central = structure.global_error;
  equations.mass = settings.structure.mass;
  LinearSetting& linear = structure.linear;
  if (linear.solve == nullptr) return;
  users_linear_ = linear;
  linear.user = this;
  linear.solve = solve_each_column;
  if (linear.setup == nullptr) return;
  linear.setup = [](double t, const double* y, double gamma, int new_jacobian, void* user) {
    const LinearSetting& users = static_cast<const SensitivityColumns*>(user)->users_linear_;
    return users.setup(t, y, gamma, new_jacobian, users.user);
  };
}

void SensitivityColumns::begin(const Settings& settings, double* whole) {
  std::fill_n(whole + equations.n, size(), 0.0);
  std::ranges::copy(settings.sensitivities.start, whole + equations.n);
  for (Sensitivities::Column& column : equations.columns) column.scale = 1;
  needs_scales = true;
}

double SensitivityColumns::scale_of_zero(std::int64_t parameter, LevelContext& context,
                                         const Tolerance& tolerance, double t,
                                         const double* y) const {
  const std::size_t n = equations.n;
  // A component at zero would hide the terms that it is in.
  std::vector<double> state(y, y + n);
  for (std::size_t i = 0; i < n; ++i) {
    if (y[i] == 0 && std::isfinite(least_size(tolerance, i))) state[i] = least_size(tolerance, i);
  }
  std::vector<double> p = widened_.parameters;
  std::vector<double> own(n);
  std::vector<double> shifted(n);
  if (!probe_f(context, t, state.data(), p.data(), own.data())) return 1;
  double scale = 1;
  bool has_effect = false;
  double last_effect = 0;
  for (int probe = 0; probe < kProbesOfParameter && (has_effect || probe < 3); ++probe) {
    p[parameter] = kProbedShareOfParameter * scale;
    const bool is_usable = probe_f(context, t, state.data(), p.data(), shifted.data());
    double effect = is_usable ? 0 : 1 / kProbedShareOfParameter;
    for (std::size_t i = 0; i < n && is_usable; ++i) {
      const double size = std::abs(own[i]) + std::abs(state[i]) / context.problem().span;
      if (size > 0)
        effect = std::max(effect, std::abs(shifted[i] - own[i]) / (kProbedShareOfParameter * size));
    }
    if (effect == 0 && has_effect) break;
    // A change that a smaller shift does not lessen is a jump, so the parameter is a time.
    if (is_usable && probe == kProbesOfParameter - 1 && effect > 10 && effect == last_effect)
      return context.problem().span;
    last_effect = effect;
    has_effect = effect > 0;
    scale *=
        has_effect ? 1 / std::min(effect, kLeapOfParameter * kLeapOfParameter) : kLeapOfParameter;
    if (effect > 0.1 && effect < 10) break;
  }
  return has_effect ? scale : 1;
}

double SensitivityColumns::scale_of(std::size_t k, LevelContext& context,
                                    const Tolerance& tolerance, double t,
                                    const double* whole) const {
  const auto& [parameter, old_scale] = equations.columns[k];
  if (parameter >= 0 && widened_.parameters[parameter] != 0)
    return std::abs(widened_.parameters[parameter]);
  const double size =
      Shifts(context.problem(), tolerance).relative_size(whole, whole + (k + 1) * equations.n);
  const double by_start = size > 0 ? old_scale / size : kInfinity;
  if (parameter < 0) return size > 0 ? by_start : 1;
  return std::min(by_start, scale_of_zero(parameter, context, tolerance, t, whole));
}

void SensitivityColumns::rescale(LevelContext& context, double t, double* whole, double* error) {
  if (!needs_scales) return;
  const StepSettings& stepping = widened_.stepping;
  const Tolerance tolerance = answer_tolerance(
      stepping, stepping.has_atol_vector ? stepping.atol_by_component.data() : nullptr);
  for (std::size_t k = 0; k < equations.columns.size(); ++k) {
    const double scale = power_of_two_above(scale_of(k, context, tolerance, t, whole));
    const double ratio = scale / std::exchange(equations.columns[k].scale, scale);
    for (std::size_t i = (k + 1) * equations.n; i < (k + 2) * equations.n; ++i) {
      whole[i] *= ratio;
      error[i] *= ratio;
    }
  }
  needs_scales = false;
}

bool SensitivityColumns::contradicts_jvp(const Run& run) const {
  constexpr double kShareOfMismatch = 1e-2;
  constexpr double kBendsOfMismatch = 10;
  // Of f, and of the state over the run. An f in single precision is no more exact.
  constexpr double kNoise = 1e-6;
  constexpr double kLengthening = 128;  // so that the difference stands out from that
  if (!equations.jvp) return false;
  LevelContext& context = run.pipeline().own_context();
  const Problem& problem = context.problem();
  const std::size_t n = equations.n;
  const double t = problem.clamp(run.time());
  const double* whole = run.solution()[0].y.data();
  const Vec slopes = context.vector();
  if (context.sensitivity_slopes->evaluate(t, whole, context.answer_tolerance, slopes.data()) != 0)
    return false;
  const Shifts shifts(problem, context.answer_tolerance);
  std::vector<double> y(n);
  std::array<std::vector<double>, 2> sides = {y, y};
  for (std::size_t k = 0; k < equations.columns.size(); ++k) {
    const double* z = whole + (k + 1) * n;
    const double step =
        kLengthening * Shifts::kUsualStep / std::max(shifts.relative_size(whole, z), 1.0);
    for (const int side : {0, 1}) {
      const double shift = side == 0 ? step : -step;
      std::vector<double> p = widened_.parameters;
      for (std::size_t i = 0; i < n; ++i) y[i] = whole[i] + shift * z[i];
      if (const auto [parameter, scale] = equations.columns[k]; parameter >= 0)
        p[parameter] += shift * scale;
      if (!probe_f(context, t, y.data(), p.data(), sides[side].data())) return false;
    }
    for (std::size_t i = 0; i < n; ++i) {
      const double change = (sides[0][i] - sides[1][i]) / 2;
      const double bend = std::abs(sides[0][i] + sides[1][i] - 2 * slopes.data()[i]);
      const double noise =
          kNoise * (std::abs(slopes.data()[i]) + 1 / (shifts.weight(i, whole[i]) * problem.span));
      if (std::abs(change - step * slopes.data()[(k + 1) * n + i]) >
          kShareOfMismatch * std::abs(change) + kBendsOfMismatch * bend + noise)
        return true;
    }
  }
  return false;
}

void SensitivityColumns::write(const double* whole, double* dydp) const {
  const double* z = whole + equations.n;
  for (const Sensitivities::Column& column : equations.columns) {
    for (std::size_t i = 0; i < equations.n; ++i) *dydp++ = *z++ / column.scale;
  }
}

}  // namespace ridc
