#include "pipeline/scheduler.hpp"

#include <bit>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "platform/cores.hpp"
#include "platform/instruction_set.hpp"
#include "platform/thread_pool.hpp"

namespace ridc {
namespace {

using State = std::uint32_t;
constexpr State kAllTasks = (1U << Scheduler::kMaxTasks) - 1;
// A round waits inside task 0, which only the calling thread may do: a host's collector cannot stop
// any other while it is in the library.
constexpr State kSharedTasks = kAllTasks & ~1U;
constexpr State kNews = 1U << Scheduler::kCaller;
constexpr State kLending = 1U << 15U;
constexpr unsigned kRunningShift = 16;
constexpr State kDismissed = 1U << 30U;
constexpr State kClosed = 1U << 31U;

// A thread leaves other threads' tasks to them for this many spins, as their caches are warm.
constexpr int kPatientSpins = 64;
constexpr int kSpinsBeforeYield = 512;
constexpr std::chrono::microseconds kSpinTime{400};

// Of one of the library's own workers, each of which serves one scheduler.
thread_local std::uint64_t adopted_opening = 0;
thread_local std::pair<const Scheduler*, int> workers_place = {nullptr, 0};

State running(State state) { return state >> kRunningShift & kAllTasks; }
State claimable(State state) {
  return (state & kClosed) != 0 ? 0 : state & kAllTasks & ~running(state);
}
bool at_rest(State state) { return claimable(state) == 0 && running(state) == 0; }

}  // namespace

struct Scheduler::Workers {
  std::mutex mutex;
  std::condition_variable changed;
  std::atomic<int> sleepers{0};
  std::atomic<bool> one_has_ended{false};
  std::optional<ThreadPool> pool;
};

Scheduler::Scheduler() : state_(kClosed), caller_home_(kAllTasks) {}
Scheduler::~Scheduler() { dismiss_workers(); }

void Scheduler::dismiss_workers() {
  if (!workers_) return;
  if (workers_->pool && workers_->pool->left_behind()) {
    // The mutex and the condition variable may be held by threads that the fork did not copy.
    std::construct_at(&workers_->mutex);
    std::construct_at(&workers_->changed);
  } else {
    state_ |= kDismissed;
    announce();
  }
  workers_->pool.reset();
  workers_.reset();
  state_ &= ~kDismissed;
}

Scheduler::State Scheduler::home_tasks(int thread) const {
  State tasks = 0;
  for (int i = 0; i < kMaxTasks; ++i) {
    if (i % threads_ == thread) tasks |= 1U << static_cast<unsigned>(i);
  }
  return tasks;
}

void Scheduler::use_threads(int threads) {
  const bool is_short = workers_ && (workers_->pool->left_behind() || workers_->one_has_ended);
  if (threads == threads_ && !idle_ && !is_short) return;
  use_lent_threads({});
  if (threads == 1) return;
  try {
    threads_ = threads;
    concurrent_ = true;
    // Time spent spinning would be taken from the threads that have work.
    spins_ = cpu_quota() >= threads;
    caller_home_ = home_tasks(0);
    workers_ = std::make_unique<Workers>();
    workers_->pool.emplace(threads - 1, [this](int number) { work(number); });
  } catch (const std::bad_alloc&) {
    use_lent_threads({});  // one thread gives the same result
  }
}

void Scheduler::use_lent_threads(Bound<ridc_idle_fn> idle) {
  dismiss_workers();
  threads_ = 1;
  caller_home_ = kAllTasks;
  idle_ = idle;
  concurrent_ = static_cast<bool>(idle);
}

template <class Change>
Scheduler::State Scheduler::update(Change change) {
  State old = state_.load(std::memory_order_relaxed);
  if (concurrent_) {
    while (!state_.compare_exchange_weak(old, change(old))) {
    }
  } else {
    state_.store(change(old), std::memory_order_relaxed);
  }
  return old;
}

void Scheduler::announce() {
  if (!workers_ || workers_->sleepers == 0) return;
  { const std::lock_guard lock(workers_->mutex); }
  workers_->changed.notify_all();
}

void Scheduler::open() {
  if (concurrent_) {
    std::fegetenv(&environment_);
    signal_mask_ = SignalMask::of_this_thread();
    ++opening_;
  }
  const State lending = idle_ ? kLending : 0;
  const State old = update([lending](State state) { return (state & ~kClosed) | lending; });
  if (claimable(old & ~kClosed) != 0) announce();
}

void Scheduler::close() {
  update([](State state) { return (state & ~kLending) | kClosed; });
  while (running(state_) != 0) wait(0, 0, true, [](State state) { return running(state) == 0; });
}

void Scheduler::close_after_jump() {
  while (callers_turns_ != 0) end_turn(std::countr_zero(callers_turns_), false, Thread::caller);
  close();
}

void Scheduler::wake(int task) {
  if (task == kNobody) return;
  const State bit = 1U << static_cast<unsigned>(task);
  if ((update([bit](State state) { return state | bit; }) & bit) == 0) announce();
}

// A process that f starts inherits the worker's signal mask, so that must be the caller's too.
void Scheduler::adopt_environment() {
  if (std::exchange(adopted_opening, opening_) == opening_) return;
  std::fesetenv(&environment_);
  signal_mask_.adopt();
}

void Scheduler::share(int pieces, Job job) {
  if (!workers_ || !board_.post(pieces, job)) {
    for (int piece = 0; piece < pieces; ++piece) job.run(job.context, piece);
    return;
  }
  announce();
  board_.take_pieces(true, [] {});
  for (int spin = 0; !board_.take_down(); ++spin) {
    spin < kSpinsBeforeYield ? spin_hint() : std::this_thread::yield();
  }
}

// Takes the tasks in rotation, so that no level starves when there are fewer threads than levels.
bool Scheduler::run_one(State among, int& last, Thread thread) {
  State old = state_.load(std::memory_order_relaxed);
  State bit = 0;
  int task = 0;
  while (true) {
    const State candidates = claimable(old) & among;
    if (candidates == 0 || (thread == Thread::lent && (old & kLending) == 0)) return false;
    const State later = candidates & ~((2U << static_cast<unsigned>(last)) - 1);
    task = std::countr_zero(later != 0 ? later : candidates);
    bit = 1U << static_cast<unsigned>(task);
    const State claimed = (old & ~bit) | bit << kRunningShift;
    if (thread == Thread::caller && !concurrent_) {
      state_.store(claimed, std::memory_order_relaxed);
      break;
    }
    if (state_.compare_exchange_weak(old, claimed)) break;
  }
  take_turn(last = task, thread);
  return true;
}

void Scheduler::take_turn(int task, Thread thread) {
  std::fenv_t hosts;
  if (thread == Thread::lent) {
    std::fegetenv(&hosts);
    std::fesetenv(&environment_);
  } else if (thread == Thread::worker) {
    adopt_environment();
  } else {
    callers_turns_ |= 1U << static_cast<unsigned>(task);
  }
  bool again = false;
  try {
    again = tasks_[task] != nullptr && tasks_[task]->take_turn();
  } catch (...) {  // the thread is ending
    if (thread == Thread::worker) workers_->one_has_ended = true;
    end_turn(task, false, thread);
    throw;
  }
  if (thread == Thread::lent) std::fesetenv(&hosts);
  end_turn(task, again, thread);
}

void Scheduler::end_turn(int task, bool again, Thread thread) {
  const State bit = 1U << static_cast<unsigned>(task);
  if (thread == Thread::lent) {
    // Nothing of the scheduler but its state may be read once the task is released.
    if (again) state_ |= bit;
    state_ &= ~(bit << kRunningShift);
    return;
  }
  if (thread == Thread::caller) callers_turns_ &= ~bit;
  update([&](State state) { return (state & ~(bit << kRunningShift)) | (again ? bit : 0); });
  announce();
}

// Returns when `wanted` holds, or a task or a piece of a job is there for the taking.
template <class Wanted>
void Scheduler::wait(State home, State among, bool on_caller, Wanted wanted) {
  const auto done = [&](State tasks) {
    const State state = state_.load();
    return (claimable(state) & tasks) != 0 || wanted(state) || board_.has_pieces();
  };
  for (int spin = 0; spin < kSpinsBeforeYield; ++spin) {
    if (done(spin < kPatientSpins ? home : among)) return;
    spin_hint();
  }
  if (idle_ && on_caller) {
    idle_.function(idle_.user);
    return std::this_thread::yield();
  }
  const auto deadline = std::chrono::steady_clock::now() + kSpinTime;
  while (spins_ && (on_caller || (state_ & kClosed) == 0) &&
         std::chrono::steady_clock::now() < deadline) {
    if (done(among)) return;
    std::this_thread::yield();
  }
  if (!on_caller && std::exchange(adopted_opening, 0) != 0) SignalMask::block_asynchronous();
  const Uncancellable uncancellable;
  std::unique_lock lock(workers_->mutex);
  ++workers_->sleepers;
  workers_->changed.wait(lock, [&] { return done(among); });
  --workers_->sleepers;
}

int Scheduler::thread_number() const {
  return workers_place.first == this ? workers_place.second : 0;
}

void Scheduler::work(int number) {
  workers_place = {this, number};
  const State home = home_tasks(number);
  const auto dismissed = [](State state) { return (state & kDismissed) != 0; };
  int last = 0;
  while (!dismissed(state_)) {
    if (run_one(home, last, Thread::worker)) continue;
    wait(home, kSharedTasks, false, dismissed);
    if (board_.has_pieces()) {
      board_.take_pieces(false, [this] { adopt_environment(); });
      continue;
    }
    if (!run_one(home, last, Thread::worker)) run_one(kSharedTasks, last, Thread::worker);
  }
}

bool Scheduler::help() {
  if (!concurrent_) return run_one(kAllTasks, last_task_, Thread::caller);
  const auto take_news = [this] {
    return (state_ & kNews) != 0 && (state_.fetch_and(~kNews) & kNews) != 0;
  };
  if (take_news() || run_one(caller_home_, last_task_, Thread::caller)) return true;
  wait(caller_home_, kAllTasks, true,
       [](State state) { return (state & kNews) != 0 || at_rest(state); });
  if (board_.has_pieces()) {
    board_.take_pieces(false, [] {});
    return true;
  }
  const bool resting = at_rest(state_);
  return take_news() || run_one(caller_home_, last_task_, Thread::caller) ||
         run_one(kAllTasks, last_task_, Thread::caller) || !resting;
}

bool Scheduler::help_crew(int last, int awaited) {
  const State crew = (2U << static_cast<unsigned>(last)) - 2;
  int turn = 0;
  if (!concurrent_) return run_one(crew, turn, Thread::caller);
  // Where threads are lent, no task is the caller's own.
  const State home = idle_ ? 0 : caller_home_ & crew;
  if (run_one(home, turn, Thread::caller)) return true;
  const auto rests = [bit = 1U << static_cast<unsigned>(awaited)](State state) {
    return ((state | running(state)) & bit) == 0;
  };
  wait(home, crew, true, rests);
  if (board_.has_pieces()) board_.take_pieces(false, [] {});
  return !rests(state_) && (run_one(crew, turn, Thread::caller) || !rests(state_));
}

bool Scheduler::lend() {
  thread_local int last = 0;
  for (int spin = 0; spin < kSpinsBeforeYield && (state_ & kLending) != 0; ++spin) {
    if (run_one(kSharedTasks, last, Thread::lent)) return true;
    spin_hint();
  }
  std::this_thread::yield();
  return false;
}

}  // namespace ridc
