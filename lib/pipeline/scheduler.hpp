#pragma once

#include <ridc/ridc.h>

#include <array>
#include <atomic>
#include <cfenv>
#include <cstdint>
#include <memory>

#include "pipeline/job_board.hpp"
#include "platform/signals.hpp"
#include "problem/problem.hpp"

namespace ridc {

class Task {
 public:
  virtual ~Task() = default;
  // Does a bounded piece of work, if it can. True if it could go on at once.
  virtual bool take_turn() = 0;
};

// Runs tasks on the calling thread and any number of others. A task runs on one thread at a time,
// and again after every `wake`. Task 0 runs on the calling thread alone. Only between `open` and
// `close` does anything run.
class Scheduler final : public Helpers {
 public:
  static constexpr int kMaxTasks = 14;
  static constexpr int kCaller = kMaxTasks;  // wakes the thread that is in `help`
  static constexpr int kNobody = -1;

  Scheduler();
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  ~Scheduler() override;

  // These three need a closed scheduler, or one that is on a single thread.
  void set_task(int index, Task* task) { tasks_[index] = task; }
  void use_threads(int threads);
  // Other threads come through `lend` only; `idle` is called while the caller waits for them.
  void use_lent_threads(Bound<ridc_idle_fn> idle);

  int threads() const { return threads_; }
  void open();
  // Waits for the turns in progress. Tasks that are ready stay so.
  void close();
  // The same, after the caller has left its own turn for good.
  void close_after_jump();
  void wake(int task);

  // Runs one turn on the calling thread, or waits until there is news for it. False when no task
  // is ready or running, so that nothing more will happen.
  bool help();
  // The same for the tasks from 1 to `last` alone, and from within task 0's turn too. False once
  // the task `awaited` is at rest.
  bool help_crew(int last, int awaited);

  // Runs at most one turn on a thread of the host's. True if it did.
  bool lend();

  // From within a turn: threads that wait for a task take pieces in the meantime.
  void share(int pieces, Job job) override;
  int thread_number() const override;

 private:
  // Bits 0-13: ready; 14: news for the caller; 15: open to lent threads; 16-29: running; 31:
  // closed.
  using State = std::uint32_t;
  struct Workers;

  template <class Change>
  State update(Change change);
  enum class Thread { caller, worker, lent };
  bool run_one(State among, int& last, Thread thread);
  template <class Wanted>
  void wait(State home, State among, bool on_caller, Wanted wanted);
  void take_turn(int task, Thread thread);
  void end_turn(int task, bool again, Thread thread);
  void adopt_environment();
  void announce();
  void work(int number);
  void dismiss_workers();
  State home_tasks(int thread) const;

  alignas(64) std::atomic<State> state_;
  alignas(64) std::array<Task*, kMaxTasks> tasks_{};
  int threads_ = 1;
  Bound<ridc_idle_fn> idle_;
  bool spins_ = true;
  std::fenv_t environment_{};
  SignalMask signal_mask_;
  std::uint64_t opening_ = 0;
  std::unique_ptr<Workers> workers_;
  State caller_home_;
  alignas(64) int last_task_ = 0;
  State callers_turns_ = 0;
  alignas(64) JobBoard board_;
};

}  // namespace ridc
