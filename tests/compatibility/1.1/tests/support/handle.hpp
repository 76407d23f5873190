#pragma once

#include <ridc/ridc.h>

#include <ostream>
#include <stdexcept>

#include "support/problem.hpp"

namespace support {

using Rhs = std::function<int(double, const double*, double*)>;

// Owns a handle, and converts to it.
class Handle {
 public:
  Handle(Rhs rhs, State y0, double t0 = 0) : f(std::move(rhs)), t(t0), y(std::move(y0)) {
    const auto call = [](double time, const double* state, double* dydt, void* user) {
      return static_cast<Handle*>(user)->f(time, state, dydt);
    };
    if (ridc_create(&s_, static_cast<int64_t>(y.size()), call, this, t0, y.data()) != RIDC_OK) {
      throw std::runtime_error(ridc_last_error(nullptr));
    }
  }
  explicit Handle(const Problem& problem)
      : Handle(
            [g = problem.f](double time, const double* state, double* dydt) {
              g(time, state, dydt);
              return 0;
            },
            problem.y0) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { ridc_free(s_); }

  operator ridc_solver*() const { return s_; }

  int step_until(double t_out) { return ridc_step_until(s_, t_out, &t, y.data()); }
  // Throws unless t_out is reached.
  const State& solve(double t_out) {
    require(step_until(t_out));
    return y;
  }
  void require(int status) const {
    if (status != RIDC_OK) throw std::runtime_error(ridc_status_name(status) + (": " + message()));
  }

  std::string message() const { return ridc_last_error(s_); }
  int64_t count(int counter, int level = RIDC_ALL_LEVELS) const {
    int64_t value = 0;
    require(ridc_get_counter(s_, level, counter, &value));
    return value;
  }
  State level_state(int level) const {
    State state(y.size());
    require(ridc_get_level_state(s_, level, state.data()));
    return state;
  }

  Rhs f;
  double t;
  State y;

 private:
  ridc_solver* s_ = nullptr;
};

// Passes a lambda as a C callback whose last argument is `user`.
template <class Lambda, class... Arguments>
auto trampoline(Arguments... arguments, void* user) {
  return (*static_cast<Lambda*>(user))(arguments...);
}

template <class Lambda>
int set_events(ridc_solver* s, int count, Lambda& g, const int* directions = nullptr,
               const int* terminal = nullptr) {
  return ridc_set_events(s, count, trampoline<Lambda, double, const double*, double*>, &g,
                         directions, terminal);
}

template <class Lambda>
int set_trace(ridc_solver* s, Lambda& trace) {
  return ridc_set_trace(s, trampoline<Lambda, int, double, double, int, double, const double*>,
                        &trace);
}

template <class Lambda>
int set_progress(ridc_solver* s, Lambda& progress) {
  return ridc_set_progress(s, trampoline<Lambda, double, const double*>, &progress);
}

}  // namespace support
