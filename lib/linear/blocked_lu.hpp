#pragma once

#include <cstdint>
#include <memory>

namespace ridc {

// LU with partial pivoting, for a matrix that is too large for the nearest cache.
template <class Scalar>
class BlockedLu {
 public:
  virtual ~BlockedLu() = default;
  // Every column must be set anew before each factorisation.
  virtual void set_column(std::int64_t column, const Scalar* values) = 0;
  // False if the matrix is singular.
  virtual bool factorize() = 0;
  virtual void solve(const Scalar* b, Scalar* x) = 0;
  // For a real matrix.
  virtual bool has_negative_determinant() const = 0;
};

// With the vector instructions that the processor has. AVX-512 is left unused, since it would
// change the bits.
template <class Scalar>
std::unique_ptr<BlockedLu<Scalar>> make_blocked_lu(std::int64_t n);

// Where the build has it. Only a processor with AVX2 and FMA may call it.
template <class Scalar>
BlockedLu<Scalar>* new_avx2_lu(std::int64_t n);

}  // namespace ridc
