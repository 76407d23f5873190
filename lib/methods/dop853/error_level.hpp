#pragma once

#include "methods/global_error/explicit_error_level.hpp"

namespace ridc {

// The same formula on thirds of each step, with the polynomial of degree 7 through their states and
// slopes.
class Dop853ErrorLevel final : public OneStepErrorLevel {
 public:
  using OneStepErrorLevel::OneStepErrorLevel;

 private:
  bool has_dense_output() const override { return true; }
  void fit_dense_output(const std::array<Node, 4>& thirds) override;
};

}  // namespace ridc
