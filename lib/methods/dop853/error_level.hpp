#pragma once

#include "methods/global_error/explicit_error_level.hpp"

namespace ridc {

// The same formula on thirds of each step, whose states and slopes it keeps for hermite_output.
class Dop853ErrorLevel final : public OneStepErrorLevel {
 public:
  using OneStepErrorLevel::OneStepErrorLevel;

 private:
  bool has_dense_output() const override { return true; }
  void keep_thirds(const std::array<Node, 4>& thirds) override;
};

}  // namespace ridc
