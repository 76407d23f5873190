#pragma once

#include <string>

#include "problem/level_context.hpp"
#include "solver/settings.hpp"

namespace ridc {

class Run;

std::size_t column_count(const Settings& settings);
// Why the columns, the parameters and the start do not fit together; empty if they do.
std::string misfit_of_columns(const Settings& settings, std::size_t n);

// Turns a problem with sensitivities into a larger one without, and its results back.
class SensitivityColumns {
 public:
  // The settings must fit together.
  SensitivityColumns(const Settings& settings, std::size_t n);
  SensitivityColumns(const SensitivityColumns&) = delete;
  SensitivityColumns& operator=(const SensitivityColumns&) = delete;

  std::size_t size() const { return equations.n * equations.columns.size(); }
  // Those of the larger problem, as they were last followed.
  const Settings& settings() const { return widened_; }
  void follow(const Settings& settings);

  // Puts the user's start after the state.
  void begin(const Settings& settings, double* whole);
  // Chooses the columns' scales at this point if that is due, and converts `whole` and `error`.
  void rescale(LevelContext& context, double t, double* whole, double* error);
  // Whether the user's is plainly not that of f, at the end of the last step.
  bool contradicts_jvp(const Run& run) const;
  // From a whole state, or its error.
  void write(const double* whole, double* dydp) const;

  Sensitivities equations;
  bool needs_scales = true;

 private:
  static int solve_each_column(double t, const double* y, double gamma, const double* b, double* x,
                               void* user);
  double scale_of(std::size_t k, LevelContext& context, const Tolerance& tolerance, double t,
                  const double* whole) const;
  double scale_of_zero(std::int64_t parameter, LevelContext& context, const Tolerance& tolerance,
                       double t, const double* y) const;

  Settings widened_;
  LinearSetting users_linear_;
};

// f of the state alone. False if it refuses; throws if it asks to stop.
bool probe_f(LevelContext& context, double t, const double* y, const double* p, double* dydt);

}  // namespace ridc
