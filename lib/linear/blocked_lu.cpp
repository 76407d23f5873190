#include "linear/eigen_lu.hpp"
#include "platform/instruction_set.hpp"

namespace ridc {

template <class Scalar>
std::unique_ptr<BlockedLu<Scalar>> make_blocked_lu(std::int64_t n) {
#ifdef RIDC_HAS_AVX2_LU
  if (best_instruction_set() != InstructionSet::baseline)
    return std::unique_ptr<BlockedLu<Scalar>>(new_avx2_lu<Scalar>(n));
#endif
  return std::make_unique<EigenLu<Scalar>>(n);
}

template std::unique_ptr<BlockedLu<double>> make_blocked_lu(std::int64_t);
template std::unique_ptr<BlockedLu<std::complex<double>>> make_blocked_lu(std::int64_t);

}  // namespace ridc
