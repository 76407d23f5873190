#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "bench/stiff_contenders.hpp"
#include "bench/unfitted_problems.hpp"

namespace bench {

void stiff() {
  const Report report("stiff", {"problem", "two cores, 1e-5", "two cores, 1e-8", "one core, 1e-5",
                                "one core, 1e-8"});
  for (const support::Problem& problem : unfitted_stiff_problems()) {
    const Structure structure = {.bandwidth = problem.n() > 10 ? 1 : 0};
    const support::State exact = cvode_bdf(structure).solve(problem, 1e-13).y;
    const auto curves =
        sweep(problem, exact,
              {libridc_bdf(2, structure), libridc_bdf(1, structure), cvode_bdf(structure)});
    report.curves(problem.name, curves);
    std::vector<std::string> cells = {problem.name};
    for (const int ours : {0, 1}) {
      for (const double error : {1e-5, 1e-8})
        cells.push_back(fixed(curves[2].at(error) / curves[ours].at(error)));
    }
    report.row(cells);
  }
}

}  // namespace bench
