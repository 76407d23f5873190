// The C functions that the library calls. Their `user` is a Binding, unless it says otherwise.
#pragma once

#include "binding.hpp"

// _compiled.py has the same structure.
struct Compiled {
  enum class Last : int { user, parameters, both };

  void (*function)();
  void* user;
  std::size_t n;
  int has_status;
  Last last;             // its arguments after dydt
  Binding* interpreted;  // if not null, it repeats a call that fails, to raise the exception
  int has_own_results;   // so far; else it may reuse one array, and calls must not overlap
};

// f, the event functions and the Jacobian.
int of_time_and_state(double t, const double* y, double* result, void* user);
// Its function gets the times as an array, and all else with a last axis for the points.
int batch(int64_t count, const double* t, const double* y, const double* p, double* dydt,
          void* user);
// For a compiled f or g, whose `user` is a Compiled.
int compiled_slope(double t, const double* y, double* dydt, void* user);
// The progress callback. Even with a compiled f it lets Python see Ctrl-C.
int monitor(double t, const double* y, void* user);
void trace(int level, double t, double h, int accepted, double error, const double* y, void* user);
int stepper(double t, double h, double* y, void* user);
int action(int which, double t, double* y, void* user);
// Its function returns both results as one vector.
int vjp(double t, const double* y, const double* v, double* by_y, double* by_p, void* user);
int jvp(double t, const double* y, const double* v, int64_t parameter, double* product, void* user);
// These share one `user` pointer, so one Python function serves both.
int linear_setup(double t, const double* y, double gamma, int new_jacobian, void* user);
int linear_solve(double t, const double* y, double gamma, const double* b, double* x, void* user);
