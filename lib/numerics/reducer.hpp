#pragma once

#include <span>

namespace ridc {

// Combines numbers across the ranks that share a distributed state; all get the same bits.
class Reducer {
 public:
  virtual ~Reducer() = default;
  virtual void sum(std::span<double> values) = 0;
  virtual void max(std::span<double> values) = 0;
};

}  // namespace ridc
