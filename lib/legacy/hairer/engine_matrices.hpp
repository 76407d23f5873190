#pragma once

#include "legacy/engine.hpp"
#include "legacy/hairer/matrix_layout.hpp"
#include "linear/sparse_pattern.hpp"

namespace ridc::legacy::hairer {

// Takes RADAU5's matrices to the engine.
class EngineMatrices {
 public:
  EngineMatrices(Engine& engine, Model& model) : engine_(engine), model_(model) {}

  void set_jacobian(const JacobianLayout& layout);
  // Of size 0: the identity.
  void set_mass_matrix(const Storage& storage, const double* given);

 private:
  void lay_out_pattern();
  void form_jacobian(double t, const double* y, double* values);

  Engine& engine_;
  Model& model_;
  JacobianLayout layout_;
  SparsePattern pattern_;              // with copies
  std::vector<std::int64_t> sources_;  // of its entries in what JAC writes; -1 for a copy's 1
  SparsePattern mass_pattern_;
  std::vector<double> mass_;
};

}  // namespace ridc::legacy::hairer
