#pragma once

#include <cfenv>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <vector>

#include "members/member.hpp"
#include "members/share.hpp"
#include "platform/thread_pool.hpp"

namespace ridc {

class Gathering;

// One call of ridc_solve_members: its threads, its progress and its end.
class Sweep final : private Task {
 public:
  Sweep(ridc_solver& handle, const Population& population);
  Sweep(const Sweep&) = delete;
  Sweep& operator=(const Sweep&) = delete;
  ~Sweep() override;  // stops whatever still runs

  // Returns RIDC_OK or RIDC_CANCELLED.
  int run();

  // The rest is for the threads' work.
  Solver& parent() const { return handle_.solver; }
  const Population& population() const { return population_; }
  Tally& tally() { return tally_; }
  std::int64_t members_per_thread() const { return (share_.size() + threads_ - 1) / threads_; }
  // False if none is left, or the call is cancelled.
  bool begin_next(Member& member, int thread);
  // For a member that shares no calls.
  void solve_alone(Member& member, int thread);
  void finish(Member& member, int thread);
  // A thread must call this often. The calling one then sees to progress, and to other ranks.
  void look_around(int thread);
  // Cancels the call, which then throws that.
  void fail(const Error& error);

 private:
  using Time = std::chrono::steady_clock::time_point;

  // Calls `look_around` between steps, but not so often that reading the clock would show.
  class Lookout final : public Task {
   public:
    explicit Lookout(Sweep& sweep) : sweep_(sweep) {}
    bool take_turn() override;
    void reset() { stride_ = left_ = 1; }

   private:
    Sweep& sweep_;
    int stride_ = 1;
    int left_ = 1;
    Time last_;
  };

  bool take_turn() override;  // on a lent thread
  std::atomic<bool>& cancel() const { return parent().problem().cancel_requested; }
  void start_threads();
  void work(int thread);
  void wait_for_threads(bool looks_around);
  double end_time() const {
    return population_.times.empty() ? parent().time() : population_.times.back();
  }
  bool call_progress(double t);
  void report_progress();
  void solve_share();

  ridc_solver& handle_;
  Population population_;
  Share share_;
  int threads_;
  bool is_watched_;
  bool is_running_ = false;
  Tally tally_;
  Lookout lookout_{*this};
  Time last_look_;
  Caller outer_caller_ = current_caller();
  std::fenv_t environment_{};
  // Each thread's, but not on its stack, which a callback may leave by a jump.
  std::vector<std::unique_ptr<Member>> members_;
  std::vector<std::unique_ptr<Gathering>> gatherings_;
  std::mutex mutex_;
  std::condition_variable thread_has_ended_;
  std::optional<Error> failure_;
  int ended_ = 0;  // of the pool's threads
  std::atomic<int> lent_{0};
  alignas(64) std::atomic<std::int64_t> finished_{0};
  std::optional<ThreadPool> pool_;
};

}  // namespace ridc
