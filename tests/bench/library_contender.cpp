#include "bench/library_contender.hpp"

#include <algorithm>

namespace bench {

Contender build_of(const SharedLibrary& library, const Setup& setup) {
  const auto solve =
      [setup, set_cores = setup.cores > 0 ? RIDC_IN(library, ridc_set_cores) : nullptr,
       set_threads = RIDC_IN(library, ridc_set_threads), create = RIDC_IN(library, ridc_create),
       set_tol = RIDC_IN(library, ridc_set_tol), set_method = RIDC_IN(library, ridc_set_method),
       set_band = RIDC_IN(library, ridc_set_banded_jacobian),
       set_sparse = RIDC_IN(library, ridc_set_sparse_jacobian),
       step = RIDC_IN(library, ridc_step_until), count = RIDC_IN(library, ridc_get_counter),
       destroy = RIDC_IN(library, ridc_free)](const support::Problem& problem, double tolerance) {
        ridc_solver* s = nullptr;
        create(&s, problem.n(), support::Problem::rhs, const_cast<support::Problem*>(&problem), 0,
               problem.y0.data());
        const auto& [band, pattern, atol_ratio, iteration] = setup.structure;
        set_tol(s, tolerance, tolerance * atol_ratio);
        set_threads(s, setup.threads);
        if (setup.stiff) set_method(s, RIDC_BDF, RIDC_BDF, 0);
        if (setup.method >= 0) set_method(s, setup.method, setup.method, 0);
        if (set_cores != nullptr) set_cores(s, setup.cores);
        if (band > 0) set_band(s, band, band, nullptr, nullptr);
        if (pattern != nullptr)
          set_sparse(s, pattern->column_starts.data(), pattern->rows.data(), nullptr, nullptr);
        Solution solution{problem.y0};
        if (step(s, problem.t_end, nullptr, solution.y.data()) != RIDC_OK) solution.y.clear();
        for (const int level : {0, 1}) {
          int64_t calls = 0;
          count(s, level, RIDC_RHS_CALLS, &calls);
          solution.rounds = std::max(solution.rounds, static_cast<double>(calls));
        }
        destroy(s);
        return solution;
      };
  return {"", solve};
}

}  // namespace bench
