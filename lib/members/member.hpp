#pragma once

#include <optional>

#include "api/handle.hpp"
#include "members/population.hpp"
#include "members/tally.hpp"

namespace ridc {

// Solves one member after another. Each gets a new handle, so none can leave a trace on the next.
class Member {
 public:
  Member(Solver& parent, const Population& population, Tally& tally)
      : parent_(parent), population_(population), tally_(tally) {}
  Member(const Member&) = delete;
  Member& operator=(const Member&) = delete;
  ~Member();

  // These three come in turn. Only `solve` may run on a fiber, and then needs its host.
  void begin(const Membership& membership);
  void solve(Host* host, Task* between_steps);
  void finish();

  // Whether it may share the calls of its parent's batch, and its thread with other members.
  bool may_wait() const;
  std::int64_t index() const { return index_; }

 private:
  void call_hook(const Bound<ridc_member_fn>& hook, const char* name);
  void write_verdicts() const;

  Solver& parent_;
  const Population& population_;
  Tally& tally_;
  std::int64_t index_ = 0;
  int status_ = RIDC_OK;
  std::optional<ridc_solver> handle_;  // empty if there was no memory for it
};

}  // namespace ridc
