#include "legacy/zvode/modulus_tolerances.hpp"

#include <algorithm>
#include <limits>

#include "legacy/odepack/work_record.hpp"

namespace ridc::legacy {
namespace {

// Two parts share the error of a component, so each gets about 0.7 of its weight: this much of
// ATOL, and of RTOL these two together.
constexpr double kShareOfAtol = 0.7;
constexpr double kShareByModulus = 0.4;
constexpr double kShareByPart = 0.5;

// Within 8 %, and with no square to underflow.
double rough_modulus(const double* parts) {
  const double real = std::abs(parts[0]);
  const double imaginary = std::abs(parts[1]);
  return std::max(real, imaginary) + 0.4 * std::min(real, imaginary);
}

}  // namespace

ModulusTolerances::ModulusTolerances(const ZvodeCall& call, std::vector<double>& room)
    : given_(call.tolerances()), moduli_(call.rwork + kRealHeader, call.n()) {
  room.resize(4 * call.n());
  atols_ = room.data();
  rtols_ = room.data() + 2 * call.n();
}

double ModulusTolerances::atol_of(std::size_t i, double modulus) const {
  return kShareOfAtol * given_.weight(i, kShareByModulus / kShareOfAtol * modulus);
}

bool ModulusTolerances::are_off_by(double fallen, double risen, const double* y) const {
  for (std::size_t i = 0; i < moduli_.size(); ++i) {
    const double held = atol_of(i, moduli_[i]);
    const double due = atol_of(i, rough_modulus(y + 2 * i));
    if (!(held <= fallen * due) || due > risen * held) return true;
  }
  return false;
}

bool ModulusTolerances::are_spoilt(const double* y) const {
  return are_off_by(10 * kFallen, std::numeric_limits<double>::max(), y);
}

void ModulusTolerances::renew(const double* y) {
  for (std::size_t i = 0; i < moduli_.size(); ++i) moduli_[i] = rough_modulus(y + 2 * i);
  write_atols();
}

void ModulusTolerances::write_atols() {
  for (std::size_t i = 0; i < moduli_.size(); ++i)
    atols_[2 * i] = atols_[2 * i + 1] = atol_of(i, moduli_[i]);
}

void ModulusTolerances::apply_to(OdepackCall& real) {
  write_atols();
  for (std::size_t i = 0; i < given_.rtol.size(); ++i)
    rtols_[2 * i] = rtols_[2 * i + 1] = kShareByPart * given_.rtol[i];
  real.itol = given_.rtol.size() > 1 ? 4 : 2;
  real.rtol = rtols_;
  real.atol = atols_;
  real.moving_atols = this;
}

}  // namespace ridc::legacy
