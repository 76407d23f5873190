#pragma once

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>

#include <stdexcept>

#include "bench/contenders.hpp"

namespace bench {

// What CVODE needs before a method's own solver is attached.
struct Cvode {
  static int call_problem(double t, N_Vector u, N_Vector dudt, void* user) {
    try {
      return support::Problem::rhs(t, N_VGetArrayPointer(u), N_VGetArrayPointer(dudt), user);
    } catch (const std::runtime_error&) {
      return -1;
    }
  }

  Cvode(const support::Problem& to_solve, int family, double rtol, double atol,
        CVRhsFn f = call_problem, double t0 = 0)
      : problem(to_solve) {
    SUNContext_Create(nullptr, &context);
    y = N_VNew_Serial(problem.n(), context);
    N_VEnableFusedOps_Serial(y, SUNTRUE);
    std::copy(problem.y0.begin(), problem.y0.end(), N_VGetArrayPointer(y));
    memory = CVodeCreate(family, context);
    CVodeInit(memory, f, t0, y);
    CVodeSetUserData(memory, const_cast<support::Problem*>(&problem));
    CVodeSStolerances(memory, rtol, atol);
    CVodeSetMaxNumSteps(memory, 1000000);
    CVodeSetErrFile(memory, nullptr);
  }
  Cvode(const Cvode&) = delete;
  Cvode& operator=(const Cvode&) = delete;
  ~Cvode() {
    CVodeFree(&memory);
    N_VDestroy(y);
    SUNContext_Free(&context);
  }

  Solution solve() const {
    double t = 0;
    if (CVode(memory, problem.t_end, y, &t, CV_NORMAL) < 0) return {};
    long calls = 0;
    CVodeGetNumRhsEvals(memory, &calls);
    const double* end_state = N_VGetArrayPointer(y);
    return {{end_state, end_state + problem.n()}, static_cast<double>(calls)};
  }

  const support::Problem& problem;
  SUNContext context = nullptr;
  N_Vector y = nullptr;
  void* memory = nullptr;
};

}  // namespace bench
