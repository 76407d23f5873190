#pragma once

#include "legacy/model.hpp"
#include "legacy/odepack/lean/error_norm.hpp"

namespace ridc::legacy {

// Most models end at zero: beyond it F is NaN, or has another branch that no error estimate sees.
class SignWatch {
 public:
  // The share of a step from `before` to (t, y) that may be taken: 1, or less if it turns a
  // component negative too boldly, or NaN if F refuses it. `error` is its estimate, and `slope`
  // scratch.
  double allowed_share(Model& model, const ErrorNorm& norm, const double* before, double t,
                       const double* y, double error, double* slope) {
    if (harmless_crossings_ >= kEnoughCrossings) return 1;
    const auto [depth] = pass_over<1>(
        0, model.n(), [=](auto& at) { at.note(0, at(before) >= 0 && at(y) < 0 ? at(y) : Quad{}); });
    return depth == 0 ? 1 : judge_crossing(model, norm, before, t, y, error, slope);
  }

 private:
  // A model that has taken this many negative values does not mind them.
  static constexpr int kEnoughCrossings = 8;

  double judge_crossing(Model& model, const ErrorNorm& norm, const double* before, double t,
                        const double* y, double error, double* slope);

  int harmless_crossings_ = 0;
};

}  // namespace ridc::legacy
