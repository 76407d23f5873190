#pragma once

#include <vector>

#include "legacy/zvode/call.hpp"

namespace ridc::legacy {

// ZVODE allows a component the error RTOL |y| + ATOL, with the modulus |y|. A real solver sees only
// the size of each part. So a share of RTOL |y| goes into the ATOL of both parts, with a modulus
// that is renewed whenever the true one has moved far from it.
class ModulusTolerances final : public MovingAtols {
 public:
  // The moduli are RWORK(21) onwards. `room` takes the real tolerances.
  ModulusTolerances(const ZvodeCall& call, std::vector<double>& room);

  bool are_stale(const double* y) const override { return are_off_by(kFallen, kRisen, y); }
  void renew(const double* y) override;
  // Inside a step a change costs a new start. It is then due only if the caller has used the
  // moduli's place as scratch, which ZVODE allows.
  bool are_spoilt(const double* y) const;
  // Gives the real call its ITOL, RTOL and ATOL.
  void apply_to(OdepackCall& real);

 private:
  // A renewal costs a call of F or a Jacobian, and an ATOL that lags behind a rise is only safe.
  static constexpr double kFallen = 4;
  static constexpr double kRisen = 30;

  double atol_of(std::size_t i, double modulus) const;
  bool are_off_by(double fallen, double risen, const double* y) const;
  void write_atols();

  Tolerances given_;
  std::span<double> moduli_;
  double* atols_;
  double* rtols_;
};

}  // namespace ridc::legacy
