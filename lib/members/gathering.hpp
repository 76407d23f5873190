#pragma once

#include <exception>
#include <memory>
#include <vector>

#include "members/sweep.hpp"
#include "platform/fiber.hpp"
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
  // Those of the points of the batch that this thread is in.
  static void write_current_members(std::span<std::int64_t> members);

 private:
  class Lane;

  static std::span<Lane* const>& lanes_in_call();
  Fiber& successor_of(Lane& lane);
  // One that can wait for the batch; it solves any other at once. False if none is left.
  bool find_member(Lane& lane);
  // Serves that lane, and any that it passes on to, until one waits for f or has no member.
  void advance(Lane* lane);
  int call_batch(std::int64_t member, std::size_t count, const double* t, const double* y,
                 const double* p, double* dydt) const;
  bool evaluate(std::span<Lane* const> lanes);

  Sweep& sweep_;
  int thread_;
  Points points_;
  std::exception_ptr outer_exception_ = std::current_exception();
  Fiber host_;
  std::vector<std::unique_ptr<Lane>> lanes_;
  std::vector<Lane*> served_;   // by the last call, and now taking their turns
  std::size_t turn_ = 0;        // of the next of those
  std::vector<Lane*> waiting_;  // for the next call
  Lane* stopped_ = nullptr;     // the one that last gave control to the host
};

}  // namespace ridc
