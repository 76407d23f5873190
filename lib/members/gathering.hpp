#pragma once

#include <exception>
#include <memory>
#include <vector>

#include "members/sweep.hpp"
#include "problem/foresight.hpp"

namespace ridc {

// Many members in flight on one thread, each on a fiber. Each runs until it needs f, and when all
// wait, one call of the batch serves them. So every member takes the steps that it would alone.
class Gathering {
 public:
  Gathering(Sweep& sweep, int thread);
  Gathering(const Gathering&) = delete;
  Gathering& operator=(const Gathering&) = delete;
  ~Gathering();

  // Until no member is left. It does nothing where there are no fibers.
  void run();

 private:
  class Lane;

  // Runs a lane until its member needs f, through as many members as that takes. False if none
  // is left.
  bool advance(Lane& lane);
  // `member` is -1 for several.
  int call_batch(std::int64_t member, std::size_t count, const double* t, const double* y,
                 const double* p, double* dydt) const;
  bool evaluate(std::span<Lane* const> lanes);

  Sweep& sweep_;
  int thread_;
  Points points_;
  std::exception_ptr outer_exception_ = std::current_exception();
  std::vector<std::unique_ptr<Lane>> lanes_;
};

}  // namespace ridc
