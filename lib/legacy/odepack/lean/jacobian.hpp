#pragma once

#include "legacy/odepack/lean/error_norm.hpp"
#include "legacy/odepack/problem.hpp"

namespace ridc::legacy {

// A problem's Jacobian, from JAC or by differences of F, and the factors of I - gamma J.
class Jacobian {
 public:
  Jacobian(OdepackProblem& problem, const ErrorNorm& norm);

  // At (t, y), where F is f, for a step with this gamma.
  void form(double t, const double* y, const double* f, double gamma);
  bool is_diagonal() const { return problem_.options().matrix == OdepackOptions::Matrix::diagonal; }
  void form_diagonal(double t, const double* y, const double* f, const double* residual);
  // In place of those, once after a start. False if the problem has none to give.
  bool take_first();
  // False if the matrix is singular.
  bool factorize(double gamma) {
    const SubnormalsFlushed flushed(n_);
    return factors_->factorize(gamma);
  }
  void solve(const double* b, double* x) {
    const SubnormalsFlushed flushed(n_);
    factors_->solve(b, x);
    if (!absent_.empty()) keep_absent(b, x);
  }
  // Notes the components that are zero, and that no other one feeds.
  void find_absent(const double* y, const double* f);

  // In calls of F. That of JAC is a guess.
  std::int64_t cost() const;
  std::int64_t difference_calls() const {
    return problem_.options().has_jacobian ? 0 : colouring_.count();
  }

 private:
  struct Shape {
    bool operator==(const Shape&) const = default;
    OdepackOptions::Matrix matrix = OdepackOptions::Matrix::none;
    Integer lower = 0;
    Integer upper = 0;
    SharedPattern pattern;
  };

  bool is_as_good_as_full(const SparsePattern& pattern);
  void follow_options();
  void keep_absent(const double* b, double* x) const;
  void take_differences(double t, const double* y, const double* f, double gamma);

  OdepackProblem& problem_;
  const ErrorNorm& norm_;
  std::size_t n_;
  Shape shape_;
  bool is_full_ = false;
  std::unique_ptr<NewtonMatrix> matrix_;
  std::unique_ptr<Factors<double>> factors_;
  Colouring colouring_;
  std::vector<std::int64_t> absent_;
  PaddedVectors scratch_;
};

}  // namespace ridc::legacy
