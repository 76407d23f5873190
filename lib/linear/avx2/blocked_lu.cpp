// All of this unit is compiled for AVX2. So it must share no inline function with the others, or
// the linker might choose this copy for them.
#undef Eigen
#define Eigen ridc_eigen_avx2  // NOLINT(readability-identifier-naming): it renames a namespace

#include "linear/eigen_lu.hpp"

namespace ridc {

template <class Scalar>
BlockedLu<Scalar>* new_avx2_lu(std::int64_t n) {
  return new EigenLu<Scalar>(n);
}

template BlockedLu<double>* new_avx2_lu(std::int64_t);
template BlockedLu<std::complex<double>>* new_avx2_lu(std::int64_t);

}  // namespace ridc
