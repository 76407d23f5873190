#pragma once

#include <span>

#include "numerics/error.hpp"

namespace ridc {

// Combines numbers across a set of ranks; all get the same bits.
class Reducer {
 public:
  virtual ~Reducer() = default;
  virtual int rank() const = 0;
  virtual int size() const = 0;
  virtual void sum(std::span<double> values) = 0;
  virtual void max(std::span<double> values) = 0;

  // The fault of the first rank that has the gravest one, if any has one.
  Fault gravest(const Fault& own);
};

}  // namespace ridc
