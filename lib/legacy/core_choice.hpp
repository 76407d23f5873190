#pragma once

#include "legacy/model.hpp"

namespace ridc::legacy {

// Whether F is dear enough to repay the cores that the user offers. It times F at the first start
// that meets it, and again ever more seldom.
class CoreChoice {
 public:
  // For a start at (t, y): those cores, or 1.
  int at_start(Model& model, double t, const double* y, int offered);

 private:
  Rhs timed_ = nullptr;
  std::uint64_t starts_ = 0;
  bool repays_ = false;
};

}  // namespace ridc::legacy
