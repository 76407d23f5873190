// The problems for the peers that exist only in Python. problem_library.py loads this.
#include <algorithm>
#include <array>

#include "bench/large_problems.hpp"
#include "bench/unfitted_problems.hpp"
#include "support/handle.hpp"
#include "support/hard_stiff_problems.hpp"

namespace {

using namespace support;

// These are too stiff for an explicit reference.
constexpr int kStiffByTurns = 3;
constexpr int kSmallStiff = 5;  // and those that follow

const Problem* chosen = nullptr;

// First-order, mechanical, with stiff modes that oscillate, stiff by turns, with an expensive f,
// small and stiff, and large and dense.
const std::vector<Problem>& problems(int group) {
  static const std::array<std::vector<Problem>, 7> groups = {
      {bench::unfitted_first_order_problems(),
       bench::unfitted_mechanical_problems(),
       {beam(), plate(), detest_b5(), forced_stiff_oscillator()},
       {relaxation_oscillator(30), relaxation_oscillator(1000), oregonator(), flame(1e-4),
        stiff_by_turns()},
       bench::unfitted_expensive_problems(),
       {robertson(1e5), stiff_van_der_pol(), hires(), oregonator()},
       bench::unfitted_large_dense_problems()}};
  return groups.at(group);
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

// 0 beyond the last problem.
int problem_size(int group, int index) {
  return index < std::ssize(problems(group)) ? problems(group)[index].n() : 0;
}

const char* describe_problem(int group, int index, double* t_end, double* y0, double* exact) {
  const Problem& problem = problems(group)[index];
  *t_end = problem.t_end;
  std::ranges::copy(problem.y0, y0);
  if (group != kStiffByTurns && group < kSmallStiff) std::ranges::copy(reference(problem), exact);
  return problem.name.c_str();
}

void problem_slope(int group, int index, double t, const double* y, double* dydt) {
  problems(group)[index].f(t, y, dydt);
}

void choose_problem(int group, int index) { chosen = &problems(group)[index]; }

// The chosen problem's f, as ODEPACK calls it.
void chosen_slope(const int* /*n*/, const double* t, const double* y, double* dydt) {
  chosen->f(*t, y, dydt);
}

// `rounds` are the calls of f in sequence.
int solve_problem(int group, int index, int method, int cores, double rtol, double atol, double* y,
                  double* rounds) {
  Handle handle(problems(group)[index]);
  ridc_set_method(handle, method, method, 0);
  ridc_set_cores(handle, cores);
  ridc_set_threads(handle, 1);
  ridc_set_tol(handle, rtol, atol);
  const int status = ridc_step_until(handle, problems(group)[index].t_end, nullptr, y);
  const auto calls = [&](int level) { return handle.count(RIDC_RHS_CALLS, level); };
  *rounds = static_cast<double>(cores == 1 ? calls(RIDC_ALL_LEVELS) : std::max(calls(0), calls(1)));
  return status;
}
}
#pragma GCC visibility pop
