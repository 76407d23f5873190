#include "support/generated/posed_problem.hpp"

#include <limits>
#include <numeric>

namespace support {
namespace {

using Form = Scenario::Form;

constexpr double kRoundOff = std::numeric_limits<double>::epsilon();

// A diode in series with a resistor.
constexpr double kResistance = 1000;
constexpr double kLeakage = 1e-14;
constexpr double kThermalVoltage = 0.025;

double diode_voltage(double supply) {
  double voltage = 0;
  for (int i = 0; i < 12 && supply > 0; ++i) {
    voltage = kThermalVoltage * std::log1p((supply - voltage) / (kResistance * kLeakage));
  }
  return voltage;
}

}  // namespace

PosedProblem::PosedProblem(const GeneratedProblem& generated, const Scenario& chosen)
    : problem(generated), scenario(chosen), units(generated.units), model_size_(generated.n()) {
  Draw draw(scenario.details);
  observed = draw.below(model_size_);
  if (scenario.form == Form::conservation || problem.model().ends_algebraic) {
    algebraic = model_size_ - 1;
  } else if (has_auxiliary()) {
    algebraic = model_size_;
    units.push_back(
        scenario.form >= Form::exponential ? 1 : units[observed] * draw.among({1.0, 0x1p32}));
  }
  if (scenario.uncontrolled_component) units.push_back(units[0] * problem.time_unit);
  n = static_cast<int>(units.size());
  choose_start(draw);
  choose_mass(draw);
  choose_tolerances(draw);
  choose_pattern(draw);
  choose_jacobian(draw);
  choose_times(draw);
}

Components PosedProblem::in_natural_units(const double* y) const {
  Components natural{};
  for (int i = 0; i < n; ++i) natural[i] = y[i] / units[i];
  return natural;
}

int PosedProblem::model_slope(double time, Components y, double* dydt) const {
  if (!scenario.single_precision) return problem.model().f(time, y.data(), dydt);
  for (double& value : y) value = static_cast<float>(value);
  const int status = problem.model().f(time, y.data(), dydt);
  for (int i = 0; i < model_size_; ++i) dydt[i] = static_cast<float>(dydt[i]);
  return status;
}

// What drives the exponential or the diode.
double PosedProblem::supply(double time, const Components& y) const {
  const double signal = y[observed] / (problem.largest[observed] + problem.model().largest_atol);
  if (scenario.form == Form::exponential) return 100 * (1 + signal * signal);
  return time >= switched_on_ ? 5 + signal : 0;
}

double PosedProblem::auxiliary_value(double time, const Components& y) const {
  Components slope{};
  switch (scenario.form) {
    case Form::slope:
      model_slope(time, y, slope.data());
      return slope[observed];
    case Form::complement:
      return total_ - y[observed];
    case Form::exponential:
      return std::log(supply(time, y));
    case Form::diode:
      return diode_voltage(supply(time, y));
    default:
      return y[observed];
  }
}

double PosedProblem::algebraic_residual(double time, const Components& y, double slope) const {
  const State& weights = problem.model().conserved;
  const double z = y[model_size_];
  switch (scenario.form) {
    case Form::conservation:
      return std::inner_product(weights.begin(), weights.end(), y.begin(), 0.0) - total_;
    case Form::slope:
      return z - slope;
    case Form::complement:
      return y[observed] + z - total_;
    case Form::exponential:
      return std::exp(z) - supply(time, y);
    case Form::diode:
      return (supply(time, y) - z) / kResistance - kLeakage * (std::exp(z / kThermalVoltage) - 1);
    default:
      return z - y[observed];
  }
}

int PosedProblem::f(double t, const double* y, double* dydt) const {
  const double time = problem.natural_time(t);
  const Components natural = in_natural_units(y);
  Components seen = natural;
  if (scenario.form == Form::copy) seen[observed] = natural[model_size_];
  Components slope{};
  if (const int status = model_slope(time, seen, slope.data())) return status;
  if (scenario.form > Form::mass) {
    slope[algebraic.value_or(0)] = algebraic_residual(time, natural, slope[observed]);
  }
  if (scenario.form == Form::slope) slope[observed] = natural[model_size_];
  if (hides_algebraic_) slope[model_size_] += slope[model_size_ - 1];
  for (int i = 0; i < n; ++i) {
    double value = slope[i];
    if (scenario.form == Form::mass) {
      value = 0;
      for (int j = 0; j < n; ++j) value += natural_mass_[i + n * j] * slope[j];
    }
    dydt[i] = value * (units[i] / problem.time_unit);
  }
  if (scenario.uncontrolled_component) dydt[n - 1] = y[0];
  return 0;
}

SmallMatrix PosedProblem::natural_jacobian(double time, Components y) const {
  const int m = model_size_;
  if (scenario.form == Form::copy) y[observed] = y[m];
  SmallMatrix of_model{};
  problem.jacobian(time, y.data(), of_model.data());
  SmallMatrix matrix{};
  const auto at = [&](int i, int j) -> double& { return matrix[i + n * j]; };
  for (int j = 0; j < m; ++j) {
    for (int i = 0; i < m; ++i) {
      if (scenario.form != Form::mass) at(i, j) = of_model[i + m * j];
      for (int k = 0; k < m && scenario.form == Form::mass; ++k) {
        at(i, j) += natural_mass_[i + n * k] * of_model[k + m * j];
      }
    }
  }
  const double range = problem.largest[observed] + problem.model().largest_atol;
  switch (scenario.form) {
    case Form::conservation:
      for (int j = 0; j < m; ++j) at(m - 1, j) = problem.model().conserved[j];
      break;
    case Form::copy:
      for (int i = 0; i < m; ++i) std::swap(at(i, observed), at(i, m));
      at(m, observed) = -1;
      at(m, m) = 1;
      break;
    case Form::slope:
      for (int j = 0; j < m; ++j) at(m, j) = -std::exchange(at(observed, j), 0);
      at(observed, m) = at(m, m) = 1;
      break;
    case Form::complement:
      at(m, observed) = at(m, m) = 1;
      break;
    case Form::exponential:
      at(m, observed) = -200 * y[observed] / (range * range);
      at(m, m) = std::exp(y[m]);
      break;
    case Form::diode:
      at(m, observed) = time >= switched_on_ ? 1 / (range * kResistance) : 0;
      at(m, m) = -1 / kResistance - kLeakage / kThermalVoltage * std::exp(y[m] / kThermalVoltage);
      break;
    default:
      break;
  }
  for (int j = 0; j < n && hides_algebraic_; ++j) at(m, j) += at(m - 1, j);
  if (scenario.uncontrolled_component) at(n - 1, 0) = 1;
  return matrix;
}

SmallMatrix PosedProblem::in_units(SmallMatrix matrix, const SmallMatrix* distortion) const {
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i < n; ++i) {
      matrix[i + n * j] *= (distortion != nullptr ? (*distortion)[i + n * j] : 1) *
                           (units[i] / units[j] / problem.time_unit);
    }
  }
  return matrix;
}

SmallMatrix PosedProblem::jacobian(double t, const double* y) const {
  return in_units(natural_jacobian(problem.natural_time(t), in_natural_units(y)), &distortion_);
}

SmallMatrix PosedProblem::exact_jacobian(double t, const double* y) const {
  return in_units(natural_jacobian(problem.natural_time(t), in_natural_units(y)), nullptr);
}

bool PosedProblem::factorize(double t, const double* y, double gamma, SmallLu<double>& lu) const {
  const SmallMatrix matrix = jacobian(t, y);
  return lu.factorize(n, [&](int i, int j) {
    return (mass[i + n * j] - gamma * matrix[i + n * j]) * (units[j] / units[i]);
  });
}

void PosedProblem::solve(const SmallLu<double>& lu, const double* b, double* x) const {
  lu.solve(in_natural_units(b).data(), x);
  for (int i = 0; i < n; ++i) x[i] *= units[i];
}

void PosedProblem::choose_start(Draw& draw) {
  const Model& model = problem.model();
  Components y{};
  std::copy(model.y0.begin(), model.y0.end(), y.begin());
  total_ = scenario.form == Form::conservation
               ? std::inner_product(model.conserved.begin(), model.conserved.end(), y.begin(), 0.0)
               : y[observed];
  if (draw.one_in(3)) switched_on_ = model.span * draw.uniform(0.1, 0.9);
  if (has_auxiliary()) y[model_size_] = auxiliary_value(0, y);
  if (scenario.poor_guess && algebraic) {
    // Where there are two branches, the guess is what picks one.
    const bool needs_sign = model.ends_algebraic;
    y[*algebraic] = needs_sign           ? y[*algebraic] * draw.log_uniform(0.1, 10)
                    : y[*algebraic] == 0 ? 0.3
                                         : 0;
  }
  for (int i = 0; i < n; ++i) y0.push_back(y[i] * units[i]);
}

void PosedProblem::choose_mass(Draw& draw) {
  // Mixed equations share their round-off, which must not swamp a small component that matters.
  const bool may_mix = 100 * kRoundOff * std::ranges::max(problem.largest) <=
                       scenario.rtol * problem.model().largest_atol;
  hides_algebraic_ = may_mix && scenario.hides_algebraic;
  mixes_equations_ =
      hides_algebraic_ || (may_mix && scenario.form == Form::mass && model_size_ > 1);
  if (hides_algebraic_) natural_mass_[model_size_ + n * (model_size_ - 1)] = 1;
  for (int i = 0; i < n; ++i) natural_mass_[i + n * i] = i == algebraic ? 0 : 1;
  for (int i = 0; i < model_size_ && scenario.form == Form::mass; ++i) {
    const double scale = draw.log_uniform(1e-3, 1e3);
    natural_mass_[i + n * i] = scale;
    for (const int j : {i - 1, i + 1}) {
      if (!mixes_equations_ || j < 0 || j >= model_size_) continue;
      natural_mass_[i + n * j] = scale * draw.uniform(-0.4, 0.4);
    }
  }
  for (int k = 0; k < n * n; ++k) mass[k] = natural_mass_[k] * (units[k % n] / units[k / n]);
}

void PosedProblem::choose_tolerances(Draw& draw) {
  const Model& model = problem.model();
  const double largest = std::ranges::max(problem.largest);
  const bool careless = scenario.nonnegative && model.largest_atol_if_nonnegative > 0;
  auto& [rtol, atol] = tolerances;
  for (int i = 0; i < n; ++i) {
    rtol[i] = scenario.rtol;
    atol[i] = scenario.rtol * (careless ? model.largest_atol_if_nonnegative : problem.atol_ratio);
    if (scenario.tolerance_vectors) {
      const double tightest = scenario.single_precision ? 1e-4 : 1e-11;
      rtol[i] = std::max(rtol[i] * draw.among({1.0, 0.1, 0.01}), tightest);
      if (draw.one_in(2)) atol[i] *= draw.log_uniform(1e-10, 1);
    }
    atol[i] =
        std::max({atol[i], model.least_atol, mixes_equations_ ? 100 * kRoundOff * largest : 0});
  }
  // An equation cannot be met more closely than the round-off of its terms.
  const int m = model_size_;
  if (scenario.form == Form::conservation)
    atol[m - 1] = std::max(atol[m - 1], kRoundOff * total_ / 2);
  if (has_auxiliary()) {
    rtol[m] = rtol[observed];
    atol[m] = scenario.form == Form::copy ? atol[observed]
              : scenario.form == Form::complement
                  ? std::max(atol[observed], kRoundOff * std::abs(total_))
                  : rtol[m] * (scenario.form == Form::slope ? problem.largest[observed] : 1e-2);
  }
  if (scenario.uncontrolled_component) atol[n - 1] = std::numeric_limits<double>::infinity();
  for (int i = 0; i < n; ++i) {
    rtols.push_back(rtol[i]);
    atols.push_back(atol[i] * units[i]);
  }
}

// The entries that are not zero somewhere: on the solution, or well off it.
void PosedProblem::choose_pattern(Draw& draw) {
  const bool has_pattern =
      scenario.linear == Scenario::Linear::band || scenario.linear == Scenario::Linear::sparse;
  if (!has_pattern) return pattern.fill(1);
  constexpr int kProbes = 60;
  for (int probe = 0; probe < kProbes; ++probe) {
    Components y{};
    for (int i = 0; i < n; ++i)
      y[i] = draw.uniform(-2, 2) * (i < model_size_ ? problem.largest[i] + 1 : 1);
    const SmallMatrix matrix = natural_jacobian(problem.model().span * draw.uniform(0, 1), y);
    for (int k = 0; k < n * n; ++k) {
      if (matrix[k] != 0 || mass[k] != 0 || k % n == k / n) pattern[k] = 1;
    }
  }
  for (int k = 0; k < n * n; ++k) {
    if (pattern[k] == 0) continue;
    lower = std::max(lower, k % n - k / n);
    upper = std::max(upper, k / n - k % n);
  }
  if (scenario.narrow_pattern) narrow_pattern(draw);
}

void PosedProblem::narrow_pattern(Draw& draw) {
  const SmallMatrix whole = pattern;
  if (scenario.linear == Scenario::Linear::band) {
    const int least = mixes_equations_ ? 1 : 0;  // the mass matrix must fit
    const int sides = draw.among({1, 2, 3});
    if (sides != 1) lower = std::max(lower - 1, least);
    if (sides != 2) upper = std::max(upper - 1, least);
  }
  for (int k = 0; k < n * n; ++k) {
    const int below = k % n - k / n;
    const bool dropped =
        scenario.linear == Scenario::Linear::sparse && below != 0 && draw.one_in(3);
    if (dropped || below > lower || -below > upper) pattern[k] = 0;
  }
  has_wrong_matrix = pattern != whole;
}

void PosedProblem::choose_jacobian(Draw& draw) {
  distortion_ = pattern;
  if (scenario.jacobian < Scenario::Jacobian::rough) return;
  const bool is_wrong = scenario.jacobian == Scenario::Jacobian::wrong;
  has_wrong_matrix = has_wrong_matrix || is_wrong;
  for (int k = 0; k < n * n; ++k) {
    if (n > 1 && !draw.one_in(3)) continue;
    const bool on_diagonal = k % n == k / n;
    distortion_[k] *= is_wrong                         ? draw.among({0.0, -1.0, 1e3, 1e6, 1e-3})
                      : !on_diagonal && draw.one_in(2) ? 0
                                                       : draw.log_uniform(1.0 / 15, 15);
  }
}

void PosedProblem::choose_times(Draw& draw) {
  const int stride = scenario.output_stride;
  const std::vector<std::size_t>& even = problem.even_outputs;
  if (scenario.calls == Scenario::Calls::to_tolerance || even.size() == 1) {
    outputs = {even.back()};
  } else if (stride == 0) {
    outputs = problem.few_outputs;
  } else {
    for (std::size_t k = stride - 1; k < even.size(); k += stride) outputs.push_back(even[k]);
  }
  if (scenario.break_points == Scenario::BreakPoints::none) return;
  for (const double time : problem.model().switches) {
    double t = problem.t0 + time * problem.time_unit;
    if (scenario.break_points == Scenario::BreakPoints::one_ulp_off) {
      t = std::nextafter(t, draw.among({-HUGE_VAL, HUGE_VAL}));
    }
    if (time > 0 && time < problem.model().span) break_points.push_back(t);
  }
}

}  // namespace support
