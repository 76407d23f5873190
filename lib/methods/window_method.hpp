#pragma once

#include <memory>

#include "methods/method.hpp"

namespace ridc {

// Takes a pair's place as level 0 where f is smooth. It forms all states itself, and hands them out
// to the other levels, its evaluators, which only call f.
class WindowMethod : public Method {
 public:
  // Whether `prepare` may succeed later in a run from here. It calls no f.
  virtual bool may_gain(const Node& here) = 0;
  // Chooses its shape, for which it may call f. False if the pair does as well.
  virtual bool prepare(const History& solution, double horizon) = 0;

  virtual std::unique_ptr<Method> make_evaluator(LevelContext& context) const = 0;
};

}  // namespace ridc
