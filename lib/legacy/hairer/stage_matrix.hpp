#pragma once

#include <optional>

#include "legacy/hairer/linearisation.hpp"
#include "legacy/hairer/tiny_lu.hpp"
#include "linear/banded_lu.hpp"
#include "linear/large_lu.hpp"
#include "linear/small_lu.hpp"

namespace ridc::legacy::hairer {

// The factors of M - gamma J, for a real or complex gamma. The equations y'(i) = y(i + M2) are
// eliminated first, which leaves a polynomial in gamma: more than a NewtonMatrix can hold.
template <class Scalar>
class StageMatrix {
 public:
  explicit StageMatrix(const Linearisation& system) : system_(system) {}

  // False if the matrix is singular.
  bool factorize(Scalar gamma);
  // In place. x has a Quad to spare.
  void solve(Scalar* x) {
    if (system_.layout().copies > 0) return solve_with_copies(x);
    tiny_ ? tiny_->solve(x) : solve_reduced(x);
  }

 private:
  void choose_factors();
  void form_column(std::int64_t j, Scalar* column) const;
  // Not inlined, since they would crowd the steppers' loops.
  [[gnu::noinline]] void solve_reduced(Scalar* x);
  [[gnu::noinline]] void solve_with_copies(Scalar* x);

  const Linearisation& system_;
  Scalar gamma_{};
  Storage storage_;  // that the factors are for; one kind is there
  std::optional<TinyLu<Scalar>> tiny_;
  std::optional<SmallLu<Scalar>> small_;
  std::optional<LargeLu<Scalar>> large_;
  std::optional<BandedLu<Scalar>> banded_;
  std::vector<Scalar> scratch_;
};

}  // namespace ridc::legacy::hairer
