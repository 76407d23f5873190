#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "bench/stiff_contenders.hpp"

namespace bench {

void stiff() {
  using namespace support;
  const Report report("stiff", {"problem", "Jacobian", "threads", "1e-5", "1e-8",
                                "one thread, 1e-5", "one thread, 1e-8", "our seconds at 1e-8"});
  const auto compare = [&](const Problem& problem, const Structure& structure, const char* kind,
                           int threads) {
    const State exact = cvode_bdf(structure).solve(problem, problem.n() < 100 ? 1e-13 : 1e-12).y;
    const auto curves =
        sweep(problem, exact,
              {libridc_bdf(threads, structure), libridc_bdf(1, structure), cvode_bdf(structure)},
              problem.n() < 5000);
    report.curves(problem.name, curves);
    std::vector<std::string> cells = {problem.name, kind, std::to_string(threads)};
    for (const int ours : {0, 1}) {
      for (const double error : {1e-5, 1e-8})
        cells.push_back(fixed(curves[2].at(error) / curves[ours].at(error)));
    }
    cells.push_back(fixed(curves[0].at(1e-8), 4));
    report.row(cells);
  };
  // At t = 1e11 all but one component have vanished, and any solver is right to 1e-8.
  compare(robertson(1e4), {.atol_ratio = 1e-4}, "dense", 2);
  compare(stiff_van_der_pol(), {}, "dense", 2);
  compare(hires(), {.atol_ratio = 1e-2}, "dense", 2);
  for (const int points : {500, 5000, 50000})
    compare(brusselator_1d(points), {.bandwidth = 2}, "banded", 2);
  for (const auto& [height, width] : {std::pair{23, 23}, {70, 70}, {3125, 16}}) {
    const SparseProblem problem = brusselator_2d(height, width);
    compare(problem, {.pattern = &problem}, "sparse", 2);
  }
}

}  // namespace bench
