#pragma once

#include <Eigen/Core>

#include "numerics/kernel.hpp"
#include "numerics/reducer.hpp"

namespace ridc {

// Saad and Schultz's GMRES with restarts, for a matrix that is known only by its products. Its work
// grows with every vector, so a solve that needs many tries van der Vorst's BiCGStab in between.
class Gmres {
 public:
  class Operator {
   public:
    virtual ~Operator() = default;
    // Writes A v, given the length of v. False gives up the solve.
    virtual bool apply(const double* v, double length, double* product) = 0;
  };

  // The vectors may be slices, if there is a `reducer`.
  Gmres(std::size_t n, std::int64_t total_n, const Kernel& kernel, Reducer* reducer);

  // Where b must be put. It is padded.
  double* right_side() { return basis_.data(); }
  // Writes x, and returns the share of b's length that its residual has. It stops at `reduction`,
  // or when it makes too little way.
  double solve(Operator& matrix, double reduction, double* x);
  // By the last solve, the matrix's smallest singular value is at most this.
  double least_stretch() const { return least_stretch_; }

 private:
  static constexpr int kRestart = 30;
  using Small = Eigen::Matrix<double, kRestart + 1, 1>;

  // Calls body(rows of the basis) on every piece, and sums what it returns over all slices.
  template <class Body>
  auto pass(const Body& body);
  // Calls body(piece of x, rows of the basis) on every piece.
  template <class Body>
  void update(double* x, const Body& body);
  double measure_residual();
  void orthogonalize(int column, double* parts);
  // Adds to x, and leaves the residual in the first column. Returns the residual's
  // length, or NaN if the operator gives up.
  double cycle(Operator& matrix, int most_vectors, double target, double* x);
  // The same by BiCGStab, which changes nothing if it gains nothing.
  double stabilized_run(Operator& matrix, double target, double* x);

  std::int64_t size_;  // over all slices
  const Kernel& kernel_;
  Reducer* reducer_;
  Eigen::MatrixXd basis_;  // only the columns that are used become resident
  Small lengths_;          // of its columns, since to scale them would take another pass
  double least_stretch_ = 0;
};

}  // namespace ridc
