#pragma once

#include "linear/newton_matrix.hpp"

namespace ridc {

// The cheapest way to store and factorise a matrix with a given pattern.
class MatrixChoice {
 public:
  // A null `pattern` is a full one.
  MatrixChoice(std::int64_t n, SharedPattern pattern, SharedMass mass);

  // In the operations of a sparse factorisation. Infinite if every way is past its limit.
  double cost() const { return cost_; }
  const SharedPattern& pattern() const { return pattern_; }
  std::unique_ptr<NewtonMatrix> make() const;

 private:
  bool fits_narrow_band();

  enum class Form { dense, banded, sparse } form_ = Form::dense;
  std::int64_t n_;
  SharedPattern pattern_;
  SharedMass mass_;
  std::int64_t lower_ = 0;
  std::int64_t upper_ = 0;
  double cost_;
};

}  // namespace ridc
