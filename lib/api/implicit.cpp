// The entry points that set up implicit levels.
#include "api/arguments.hpp"
#include "api/handle.hpp"

using namespace ridc;

namespace {

using Kind = LinearSetting::Kind;

std::shared_ptr<const SparsePattern> checked_pattern(std::int64_t n, const int64_t* starts,
                                                     const int64_t* rows) {
  if (not_null(starts, "column_starts")[0] != 0)
    reject("column_starts[0] must be 0; it is ", starts[0]);
  for (std::int64_t column = 0; column < n; ++column) {
    if (starts[column + 1] >= starts[column]) continue;
    reject("column_starts must not fall, but does at column_starts[", column + 1, "]");
  }
  if (within(starts[n], 0, RIDC_MAX_SIZE - n, "the number of entries") > 0) not_null(rows, "rows");
  std::vector<std::int64_t> last_column_in_row(n, -1);
  for (std::int64_t column = 0; column < n; ++column) {
    for (std::int64_t k = starts[column]; k < starts[column + 1]; ++k) {
      if (rows[k] < 0 || rows[k] >= n)
        reject("rows[", k, "] must be from 0 to ", n - 1, "; it is ", rows[k]);
      if (std::exchange(last_column_in_row[rows[k]], column) != column) continue;
      reject("rows[", k, "] repeats row ", rows[k], " in column ", column);
    }
  }
  return std::make_shared<SparsePattern>(
      SparsePattern{{starts, starts + n + 1}, {rows, rows + starts[n]}});
}

}  // namespace

int ridc_set_dense_jacobian(ridc_solver* s, ridc_jacobian_fn jacobian, void* user) {
  return change(s, [&](Settings& to) {
    to.structure.linear = {.kind = Kind::dense, .jacobian = jacobian, .user = user};
  });
}

int ridc_set_banded_jacobian(ridc_solver* s, int64_t lower, int64_t upper,
                             ridc_jacobian_fn jacobian, void* user) {
  return guarded(s, [&](Solver& solver) {
    const auto widest = static_cast<std::int64_t>(solver.n()) - 1;
    solver.change_settings().structure.linear = {.kind = Kind::banded,
                                                 .lower = within(lower, 0, widest, "lower"),
                                                 .upper = within(upper, 0, widest, "upper"),
                                                 .jacobian = jacobian,
                                                 .user = user};
  });
}

int ridc_set_sparse_jacobian(ridc_solver* s, const int64_t* column_starts, const int64_t* rows,
                             ridc_jacobian_fn jacobian, void* user) {
  return guarded(s, [&](Solver& solver) {
    auto pattern = checked_pattern(static_cast<std::int64_t>(solver.n()), column_starts, rows);
    solver.change_settings().structure.linear = {
        .kind = Kind::sparse, .pattern = std::move(pattern), .jacobian = jacobian, .user = user};
  });
}

int ridc_set_linear_solver(ridc_solver* s, ridc_linear_setup_fn setup, ridc_linear_solve_fn solve,
                           void* user) {
  return change(s, [&](Settings& to) {
    to.structure.linear = {
        .kind = Kind::own, .setup = setup, .solve = not_null(solve, "solve"), .user = user};
  });
}

int ridc_set_krylov_solver(ridc_solver* s, ridc_linear_setup_fn setup, ridc_linear_solve_fn solve,
                           void* user) {
  return change(s, [&](Settings& to) {
    if (setup != nullptr && solve == nullptr) reject("solve is NULL, but setup is not");
    to.structure.linear = {.kind = Kind::krylov, .setup = setup, .solve = solve, .user = user};
  });
}

int ridc_set_mass_matrix(ridc_solver* s, const int64_t* column_starts, const int64_t* rows,
                         const double* values) {
  return guarded(s, [&](Solver& solver) {
    SharedMass mass;
    if (column_starts != nullptr || rows != nullptr || values != nullptr) {
      const auto n = static_cast<std::int64_t>(solver.n());
      checked_pattern(n, column_starts, rows);
      if (column_starts[n] > 0) finite_array(values, column_starts[n], "values");
      std::vector<MassMatrix::Entry> entries;
      for (std::int64_t column = 0; column < n; ++column) {
        for (std::int64_t k = column_starts[column]; k < column_starts[column + 1]; ++k) {
          if (values[k] != 0) entries.push_back({rows[k], column, values[k]});
        }
      }
      mass = std::make_shared<MassMatrix>(n, std::move(entries));
    }
    solver.change_settings().structure.mass = std::move(mass);
  });
}

int ridc_set_stepper(ridc_solver* s, ridc_stepper_fn stepper, void* user) {
  return change(s, [&](Settings& to) {
    Structure& structure = to.structure;
    structure.stepper = {stepper, user};
    if (structure.method_chosen) return;
    structure.predictor = structure.corrector =
        stepper != nullptr ? find_method(RIDC_STEPPER) : &default_method();
  });
}
