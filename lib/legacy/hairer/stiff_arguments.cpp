#include "legacy/hairer/stiff_arguments.hpp"

namespace ridc::legacy::hairer {
namespace {

Storage storage_of(std::int64_t size, Integer lower, const Integer* upper, const char* name) {
  if (not_negative(lower, name) >= size) return {size};
  return {size, true, lower, within(*upper, 0, size, "the upper bandwidth")};
}

}  // namespace

Integer StiffWatch::operator()(Integer steps, double x_old) const {
  const Integer number = steps + 1;
  const auto length = static_cast<Integer>(request.dense_array.size());
  if (steps == 0) std::copy_n(request.y, *routines.neq, request.dense_array.data());
  Integer answer = 1;
  solout(&number, &x_old, request.x, request.y, request.dense_array.data(), &length, routines.neq,
         routines.rpar, routines.ipar, &answer);
  return answer;
}

JacobianLayout layout_of(Integer n, Integer ijac, Integer lower, const Integer* upper,
                         const Integer* iwork) {
  const Integer copies = within(iwork[8], 0, n - 1, "IWORK(9), M1,");
  const Integer shift =
      copies == 0 ? n : within(iwork[9] != 0 ? iwork[9] : copies, 1, n - copies, "IWORK(10), M2,");
  if (copies % shift != 0) refuse("M1 = ", copies, " must be a multiple of M2 = ", shift);
  return {storage_of(n - copies, lower, upper, "MLJAC"), copies, shift, ijac != 0};
}

Storage mass_storage_of(const JacobianLayout& layout, Integer imas, const Integer* lower,
                        const Integer* upper) {
  if (imas == 0) return {};
  const Storage& jacobian = layout.storage;
  const Storage mass = storage_of(jacobian.size, *lower, upper, "MLMAS");
  if (jacobian.is_band &&
      (!mass.is_band || mass.lower > jacobian.lower || mass.upper > jacobian.upper))
    refuse("the band of MAS must lie within that of JAC");
  return mass;
}

void check_stiff_lengths(const JacobianLayout& layout, const Storage& mass, int vectors,
                         int factors, Integer lwork, Integer liwork) {
  const Storage& jacobian = layout.storage;
  const std::int64_t n = jacobian.size + layout.copies;
  const std::int64_t factor_rows = jacobian.rows() + jacobian.lower;
  check_length(
      lwork,
      20 + n * (jacobian.rows() + vectors) + jacobian.size * (mass.rows() + factors * factor_rows),
      "LWORK");
  check_length(liwork, 20 + factors * jacobian.size, "LIWORK");
}

void check_stiff_tolerances(const Tolerances& tolerances) {
  for (std::size_t i = 0; i < tolerances.rtol.size(); ++i) {
    if (tolerances.atol[i] > 0 && tolerances.rtol[i] > 1e-15) continue;
    refuse("the tolerances are too small: ATOL must be positive, and RTOL above 1e-15");
  }
}

void write_stiff_counts(const Counts& counts, Integer* iwork) {
  write_counts(iwork + 13,
               {counts.calls - counts.difference_calls, counts.jacobians, counts.attempts,
                counts.accepted, counts.rejected, counts.factorizations, counts.solves});
}

}  // namespace ridc::legacy::hairer
