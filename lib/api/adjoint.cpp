// The entry points of the adjoint.
#include "api/arguments.hpp"
#include "api/handle.hpp"
#include "solver/adjoint/way_back.hpp"

using namespace ridc;

int ridc_set_adjoint(ridc_solver* s, ridc_vjp_fn vjp, void* user) {
  return guarded(s, [&](Solver& solver) { solver.set_adjoint({vjp, user}); });
}

int ridc_set_adjoint_memory(ridc_solver* s, int64_t bytes) {
  return change(s, [&](Settings& to) {
    constexpr std::int64_t kMost = std::int64_t{1} << 50;
    to.adjoint.memory =
        within(bytes, 0, kMost, "bytes") > 0 ? bytes : AdjointSetting::kDefaultMemory;
  });
}

int ridc_get_gradient(ridc_solver* s, int64_t count, const double* times, const double* weights,
                      double* dp, double* dy0) {
  return guarded(s, [&](Solver& solver) {
    std::span<const double> checked;
    if (within(count, 0, RIDC_MAX_SIZE, "count") > 0) {
      checked = finite_array(times, count, "times");
      finite_array(weights, count * static_cast<std::int64_t>(solver.n()), "weights");
    }
    return find_gradient(solver, {checked, weights, dp, dy0});
  });
}
