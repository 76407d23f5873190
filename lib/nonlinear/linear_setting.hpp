#pragma once

#include <ridc/ridc.h>

#include <memory>

#include "linear/newton_matrix.hpp"

namespace ridc {

// How the user wants (M - gamma J) x = b solved.
struct LinearSetting {
  enum class Kind { unstated, dense, banded, sparse, own, krylov };

  Kind kind = Kind::unstated;
  std::int64_t lower = 0;
  std::int64_t upper = 0;
  std::shared_ptr<const SparsePattern> pattern;
  ridc_jacobian_fn jacobian = nullptr;
  // The user's own solver, or else a preconditioner.
  ridc_linear_setup_fn setup = nullptr;
  ridc_linear_solve_fn solve = nullptr;
  void* user = nullptr;
  bool may_learn = false;  // a Krylov solver may give way to a matrix with a learnt pattern

  bool has_matrix() const { return kind < Kind::own; }
  bool operator==(const LinearSetting&) const = default;
};

}  // namespace ridc
