#pragma once

#include "methods/adams/window/copies.hpp"
#include "methods/method.hpp"

namespace ridc {

// The length of the step that ends at a node which the window hands out.
auto& step_to(auto& job) { return job.family.number; }

// Calls f, and notes a fault if the copies do not hold there.
void evaluate(LevelContext& context, const Copies& copies, double t, const Vec& state,
              const Vec& slope);

// A level that gives the window's states their slopes.
class Evaluator final : public Method {
 public:
  Evaluator(LevelContext& context, const Copies& copies) : context_(context), copies_(copies) {}

  void restart(const History& /*solution*/, const Restart& /*how*/) override { job_ = {}; }
  void begin(const Segment& /*segment*/) override {}
  bool needs_input() const override { return !job_.y; }
  void take_input(Node&& job) override { job_ = std::move(job); }
  void attempt() override;
  Attempt judge(Node& node) override;

 private:
  LevelContext& context_;
  const Copies& copies_;
  Node job_;
};

}  // namespace ridc
