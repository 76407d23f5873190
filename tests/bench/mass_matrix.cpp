// The Bari set's problems of index 1, against IDA, in calls of f in sequence.
#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>

#include <cmath>

#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "support/hard_stiff_problems.hpp"

namespace bench {
namespace {

using support::MassProblem;
using support::State;

struct Counted {
  const MassProblem& problem;
  double& calls;
};

// Differences of f alone, and M as it is, as we have them.
int ida_jacobian(double t, double weight, N_Vector y, N_Vector dydt, N_Vector residual,
                 SUNMatrix matrix, void* user, N_Vector shifted, N_Vector f, N_Vector base) {
  const auto& [problem, calls] = *static_cast<Counted*>(user);
  const auto for_each_entry = [&own = problem](const auto& visit) {
    for (int column = 0; column < own.n(); ++column) {
      for (auto k = own.column_starts[column]; k < own.column_starts[column + 1]; ++k)
        visit(own.rows[k], column, own.values[k]);
    }
  };
  N_VScale(1, residual, base);
  for_each_entry([&](auto row, int column, double mass) {
    NV_Ith_S(base, row) += mass * NV_Ith_S(dydt, column);
  });
  for (int column = 0; column < problem.n(); ++column, ++calls) {
    N_VScale(1, y, shifted);
    const double step = 1.5e-8 * std::max(std::abs(NV_Ith_S(y, column)), 1e-3);
    NV_Ith_S(shifted, column) += step;
    problem.f(t, NV_DATA_S(shifted), NV_DATA_S(f));
    for (int row = 0; row < problem.n(); ++row)
      SM_ELEMENT_D(matrix, row, column) = (NV_Ith_S(f, row) - NV_Ith_S(base, row)) / step;
  }
  for_each_entry([&](auto row, int column, double mass) {
    SM_ELEMENT_D(matrix, row, column) -= weight * mass;
  });
  return 0;
}

// IDA needs the first slope as well.
Solution solve_by_ida(const MassProblem& problem, State slope, double tolerance) {
  Solution solution{problem.y0};
  Counted user{problem, solution.rounds};
  const auto residual = [](double t, N_Vector y, N_Vector dydt, N_Vector result, void* data) {
    auto& [own, calls] = *static_cast<Counted*>(data);
    ++calls;
    own.f(t, NV_DATA_S(y), NV_DATA_S(result));
    for (int column = 0; column < own.n(); ++column) {
      for (auto k = own.column_starts[column]; k < own.column_starts[column + 1]; ++k)
        NV_Ith_S(result, own.rows[k]) -= own.values[k] * NV_Ith_S(dydt, column);
    }
    return std::isfinite(N_VL1Norm(result)) ? 0 : 1;
  };
  SUNContext context = nullptr;
  SUNContext_Create(nullptr, &context);
  N_Vector y = N_VMake_Serial(problem.n(), solution.y.data(), context);
  N_Vector dydt = N_VMake_Serial(problem.n(), slope.data(), context);
  SUNMatrix matrix = SUNDenseMatrix(problem.n(), problem.n(), context);
  SUNLinearSolver solver = SUNLinSol_Dense(y, matrix, context);
  void* memory = IDACreate(context);
  IDAInit(memory, residual, 0, y, dydt);
  IDASetUserData(memory, &user);
  IDASStolerances(memory, tolerance, tolerance);
  IDASetLinearSolver(memory, solver, matrix);
  IDASetJacFn(memory, ida_jacobian);
  IDASetMaxNumSteps(memory, 1000000);
  IDASetErrFile(memory, nullptr);
  double t = 0;
  const bool has_failed = IDASolve(memory, problem.t_end, &t, y, dydt, IDA_NORMAL) < 0;
  IDAFree(&memory);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(dydt);
  N_VDestroy(y);
  SUNContext_Free(&context);
  return has_failed ? Solution() : solution;
}

}  // namespace

void mass_matrix() {
  const Report report("mass_matrix",
                      {"problem", "BDF, 1e-5", "BDF, 1e-8", "Radau, 1e-5", "Radau, 1e-8"});
  const MassProblem akzo = support::akzo_nobel();
  State akzo_slope(akzo.n());
  akzo.f(0, akzo.y0.data(), akzo_slope.data());
  akzo_slope[5] = akzo.y0[5] * (akzo_slope[0] / akzo.y0[0] + akzo_slope[3] / akzo.y0[3]);
  const State amplifier_slope = {51.338775,   51.338775,  -500.0 / 3,   -24.9757667,
                                 -24.9757667, -250.0 / 3, -10.00564453, -10.00564453};
  for (const auto& work :
       {std::pair{support::transistor_amplifier(), amplifier_slope}, {akzo, akzo_slope}}) {
    const MassProblem& problem = work.first;
    const auto by_ida = [&](const support::Problem&, double tolerance) {
      return solve_by_ida(problem, work.second, tolerance);
    };
    const Curve ida = count_rounds(problem, problem.exact, {"IDA", by_ida});
    const auto at = [](const Curve& curve, double error) {
      return curve.at(error, &Curve::Point::rounds);
    };
    std::vector<std::string> cells = {problem.name};
    for (const int method : {RIDC_BDF, RIDC_RADAU}) {
      const Curve own =
          count_rounds(problem, problem.exact, in_rounds(2, [&](ridc_solver* s) {
                         ridc_set_method(s, method, method, 0);
                         ridc_set_mass_matrix(s, problem.column_starts.data(), problem.rows.data(),
                                              problem.values.data());
                       }));
      for (const double error : {1e-5, 1e-8})
        cells.push_back(fixed(at(ida, error) / at(own, error)));
    }
    report.row(cells);
  }
}

}  // namespace bench
