// The unfitted problems for cores_peers.py, which loads this as a shared library.
#include <algorithm>

#include "bench/unfitted_problems.hpp"

namespace {

const std::vector<support::Problem>& problems(int mechanical) {
  static const auto first_order = bench::unfitted_first_order_problems();
  static const auto newtonian = bench::unfitted_mechanical_problems();
  return mechanical != 0 ? newtonian : first_order;
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

// 0 beyond the last problem.
int problem_size(int mechanical, int index) {
  return index < std::ssize(problems(mechanical)) ? problems(mechanical)[index].n() : 0;
}

const char* describe_problem(int mechanical, int index, double* t_end, double* y0, double* exact) {
  const support::Problem& problem = problems(mechanical)[index];
  *t_end = problem.t_end;
  std::ranges::copy(problem.y0, y0);
  std::ranges::copy(support::reference(problem), exact);
  return problem.name.c_str();
}

void problem_slope(int mechanical, int index, double t, const double* y, double* dydt) {
  problems(mechanical)[index].f(t, y, dydt);
}
}
#pragma GCC visibility pop
