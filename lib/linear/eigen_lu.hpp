#pragma once

// Eigen chooses its instructions when it is compiled, so each instruction set has a unit of its own
// that includes this, with Eigen's namespace renamed.
#include <Eigen/LU>
#include <optional>

#include "linear/complex_lu.hpp"

namespace ridc {

// A template only so that each of those units has its own.
template <class Matrix>
class RealLu final : public BlockedLu<double> {
 public:
  explicit RealLu(std::int64_t n) : matrix_(n, n), solution_(n) {}

  void set_column(std::int64_t column, const double* values) override {
    matrix_.col(column) = Eigen::VectorXd::Map(values, matrix_.rows());
  }

  bool factorize() override {
    lu_.emplace(matrix_);
    return matrix_.diagonal().allFinite() && (matrix_.diagonal().array() != 0).all();
  }

  // In a vector of its own, so that no alignment of the caller's can change a bit.
  void solve(const double* b, double* x) override {
    solution_ = lu_->solve(Eigen::VectorXd::Map(b, matrix_.rows()));
    Eigen::VectorXd::Map(x, matrix_.rows()) = solution_;
  }

  bool has_negative_determinant() const override {
    const auto negative_pivots = (matrix_.diagonal().array() < 0).count();
    // A cycle of the permutation takes one exchange fewer than it has members.
    const auto& places = lu_->permutationP().indices();
    std::int64_t exchanges = 0;
    for (std::int64_t i = 0; i < matrix_.rows(); ++i) {
      std::int64_t member = places[i];
      while (member > i) member = places[member];
      exchanges += member < i ? 1 : 0;
    }
    return (negative_pivots + exchanges) % 2 != 0;
  }

 private:
  Matrix matrix_;
  Eigen::VectorXd solution_;
  std::optional<Eigen::PartialPivLU<Eigen::Ref<Matrix>>> lu_;  // in the matrix's place
};

template <class Scalar>
using EigenLu = std::conditional_t<std::is_same_v<Scalar, double>, RealLu<Eigen::MatrixXd>,
                                   ComplexLu<Eigen::MatrixXd>>;

}  // namespace ridc
