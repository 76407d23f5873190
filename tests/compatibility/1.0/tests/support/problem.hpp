#pragma once

#include <functional>
#include <string>
#include <vector>

namespace support {

using State = std::vector<double>;

// An initial value problem on [0, t_end].
struct Problem {
  std::string name;
  State y0;
  double t_end = 0;
  std::function<void(double, const double*, double*)> f;
  // The same in extended precision, where a reference needs it.
  std::function<void(long double, const long double*, long double*)> precise_f;

  int n() const { return static_cast<int>(y0.size()); }
  // A ridc_rhs_fn; `user` is the problem.
  static int rhs(double t, const double* y, double* dydt, void* user) {
    static_cast<const Problem*>(user)->f(t, y, dydt);
    return 0;
  }
};

template <class Generic>
Problem in_both_precisions(std::string name, State y0, double t_end, Generic f) {
  return {std::move(name), std::move(y0), t_end, f, f};
}

// The solution at t by an independent solver: Boost.Odeint's Fehlberg 7(8), near round-off.
State reference(const Problem& problem, double t);
inline State reference(const Problem& problem) { return reference(problem, problem.t_end); }

double max_norm(const State& a);
double max_difference(const State& a, const State& b);

}  // namespace support
