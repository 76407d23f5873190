#include "legacy/odepack/lean/sign_watch.hpp"

#include <algorithm>

#include "legacy/odepack/lean/tuning.hpp"

namespace ridc::legacy {

double SignWatch::judge_crossing(Model& model, const ErrorNorm& norm, const double* before,
                                 double t, const double* y, double error, double* slope) {
  double share = 1;
  const bool is_first =
      harmless_crossings_ == 0 && *std::min_element(before, before + model.n()) >= 0;
  for (std::size_t i = 0; (is_first || error < lean::kErrorOfABlindStep) && i < model.n(); ++i) {
    if (y[i] < 0 && before[i] > norm.atols()[i])
      share = std::min(share, lean::kShareOfWayToZero * before[i] / (before[i] - y[i]));
  }
  if (share < 1) return share;
  model.slope(t, y, slope);
  const double size = norm.size(slope);
  if (std::isnan(size)) return size;
  ++harmless_crossings_;
  return 1;
}

}  // namespace ridc::legacy
