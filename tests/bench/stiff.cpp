#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "bench/stiff_contenders.hpp"
#include "bench/unfitted_problems.hpp"

namespace bench {

void stiff() {
  using namespace support;
  const Report report("stiff", {"problem", "Jacobian", "two cores, 1e-5", "two cores, 1e-8",
                                "one core, 1e-5", "one core, 1e-8", "our seconds at 1e-8"});
  const auto compare = [&](Problem problem, const Structure& structure, const char* kind,
                           bool is_fitted = true) {
    if (is_fitted) problem.name += " (fitted)";
    const State exact = cvode_bdf(structure).solve(problem, problem.n() < 100 ? 1e-13 : 1e-12).y;
    const auto curves =
        sweep(problem, exact,
              {libridc_bdf(2, structure), libridc_bdf(1, structure), cvode_bdf(structure)},
              problem.n() < 5000);
    report.curves(problem.name, curves);
    std::vector<std::string> cells = {problem.name, kind};
    for (const int ours : {0, 1}) {
      for (const double error : {1e-5, 1e-8})
        cells.push_back(fixed(curves[2].at(error) / curves[ours].at(error)));
    }
    cells.push_back(fixed(curves[0].at(1e-8), 4));
    report.row(cells);
  };
  // At t = 1e11 all but one component have vanished, and any solver is right to 1e-8.
  compare(robertson(1e4), {.atol_ratio = 1e-4}, "dense");
  compare(stiff_van_der_pol(), {}, "dense");
  compare(hires(), {.atol_ratio = 1e-2}, "dense");
  for (const int points : {500, 5000}) compare(brusselator_1d(points), {.bandwidth = 2}, "banded");
  const SparseProblem square = brusselator_2d(23, 23);
  compare(square, {.pattern = &square}, "sparse");
  for (const Problem& problem : unfitted_stiff_problems())
    compare(problem, {.bandwidth = problem.n() > 10 ? 1 : 0}, problem.n() > 10 ? "banded" : "dense",
            false);
}

}  // namespace bench
