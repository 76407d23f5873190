#include "members/sweep.hpp"

#include <cmath>
#include <thread>

#include "members/gathering.hpp"
#include "platform/cores.hpp"
#include "platform/signals.hpp"
#include "solver/consensus.hpp"

namespace ridc {
namespace {

using Stopwatch = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kTimeBetweenLooks{20};
constexpr std::chrono::microseconds kTimeBetweenReadings{100};  // of the clock
constexpr int kMostStepsBetweenReadings = 64;

int threads_for(const Settings& settings, std::int64_t members) {
  const double wanted = settings.threads > 0
                            ? settings.threads
                            : std::min<double>(std::floor(cpu_quota()), available_cores());
  return static_cast<int>(std::max(std::min(wanted, static_cast<double>(members)), 1.0));
}

}  // namespace

Sweep::Sweep(ridc_solver& handle, const Population& population)
    : handle_(handle),
      population_(population),
      share_(population_, parent().ranks()),
      threads_(threads_for(parent().settings(), share_.size())),
      is_watched_(parent().settings().progress || parent().ranks().is_distributed()),
      members_(threads_),
      gatherings_(threads_) {
  for (auto& member : members_) member = std::make_unique<Member>(parent(), population_, tally_);
}

Sweep::~Sweep() {
  if (is_running_) cancel() = true;
  wait_for_threads(false);
  pool_.reset();
  gatherings_.clear();
  members_.clear();
  current_caller() = outer_caller_;
  if (is_running_) parent().problem().own_cancel_request = false;
}

bool Sweep::begin_next(Member& member, int thread) {
  const std::optional index =
      cancel().load(std::memory_order_relaxed) ? std::nullopt : share_.take();
  if (index) member.begin({*index, thread, threads_});
  return index.has_value();
}

void Sweep::solve_alone(Member& member, int thread) {
  const bool looks_around = thread == 0 && is_watched_;
  if (looks_around) lookout_.reset();
  member.solve(nullptr, looks_around ? &lookout_ : nullptr);
}

void Sweep::finish(Member& member, int thread) {
  member.finish();
  if (!is_watched_) return;
  finished_.fetch_add(1, std::memory_order_relaxed);
  if (thread != 0) return;
  report_progress();
  look_around(thread);
}

void Sweep::look_around(int thread) {
  if (thread != 0 || !is_watched_ || Stopwatch::now() - last_look_ < kTimeBetweenLooks) return;
  last_look_ = Stopwatch::now();
  report_progress();
  try {
    share_.pass_on(cancel());
  } catch (const Error& error) {
    fail(error);
  }
}

bool Sweep::Lookout::take_turn() {
  if (--left_ > 0) return true;
  const Time now = Stopwatch::now();
  const bool is_soon = now - std::exchange(last_, now) < kTimeBetweenReadings;
  left_ = stride_ = is_soon ? std::min(4 * stride_, kMostStepsBetweenReadings) : 1;
  if (now - sweep_.last_look_ >= kTimeBetweenLooks) sweep_.look_around(0);
  return true;
}

// True if the callback asks to stop.
bool Sweep::call_progress(double t) {
  const Bound<ridc_progress_fn>& progress = parent().settings().progress;
  const Problem& problem = parent().problem();
  try {
    return progress && problem.call_back(problem.caller(outer_caller_.level), [&] {
      return progress.function(t, parent().state(), progress.user);
    }) != 0;
  } catch (...) {
    if (thread_is_ending()) throw;
    fail({RIDC_ERR_CALLBACK, "the progress callback threw an exception"});
    return true;
  }
}

// The end itself is reported once, when all ranks have reached it.
void Sweep::report_progress() {
  const double done = static_cast<double>(finished_) / static_cast<double>(share_.size());
  if (done < 1 && !cancel() && call_progress(std::lerp(parent().time(), end_time(), done)))
    cancel() = true;
}

void Sweep::fail(const Error& error) {
  const std::lock_guard lock(mutex_);
  if (!failure_) failure_ = error;
  cancel() = true;
}

void Sweep::work(int thread) {
  try {
    if (parent().settings().batch) {
      gatherings_[thread] = std::make_unique<Gathering>(*this, thread);
      gatherings_[thread]->run();
      gatherings_[thread].reset();
    }
    for (Member& member = *members_[thread]; begin_next(member, thread); finish(member, thread))
      solve_alone(member, thread);
  } catch (const std::bad_alloc&) {
    fail({RIDC_ERR_MEMORY, "out of memory"});
  }
}

bool Sweep::take_turn() {
  if (lent_ >= threads_ - 1) return false;
  const int thread = ++lent_;
  if (thread >= threads_) return false;
  std::fenv_t hosts;
  std::fegetenv(&hosts);
  std::fesetenv(&environment_);
  work(thread);
  std::fesetenv(&hosts);
  return true;
}

void Sweep::start_threads() {
  if (threads_ == 1) return;
  std::fegetenv(&environment_);
  if (parent().settings().idle) return handle_.members.open(*this);
  pool_.emplace(threads_ - 1, [this, mask = SignalMask::of_this_thread()](int thread) {
    mask.adopt();
    std::fesetenv(&environment_);
    const auto leave = [](Sweep* self) {
      const std::lock_guard lock(self->mutex_);
      ++self->ended_;
      self->thread_has_ended_.notify_one();
    };
    // Also if a callback ends the thread.
    const std::unique_ptr<Sweep, decltype(leave)> presence(this);
    work(thread);
  });
}

void Sweep::wait_for_threads(bool looks_around) {
  const Bound<ridc_idle_fn> idle = parent().settings().idle;
  while (!handle_.members.close()) {
    idle.function(idle.user);
    std::this_thread::yield();
    if (looks_around) look_around(0);
  }
  const auto have_ended = [this] {
    const Uncancellable uncancellable;
    std::unique_lock lock(mutex_);
    return thread_has_ended_.wait_for(lock, kTimeBetweenLooks,
                                      [this] { return ended_ == pool_->size(); });
  };
  while (looks_around && pool_ && !have_ended()) look_around(0);
}

void Sweep::solve_share() {
  last_look_ = Stopwatch::now();
  is_running_ = true;
  start_threads();
  work(0);
  wait_for_threads(true);
  pool_.reset();
  is_running_ = false;
  while (const std::optional index = share_.take()) population_.blank(*index, RIDC_CANCELLED);
  share_.pass_on(cancel());
}

int Sweep::run() {
  Ranks& ranks = parent().ranks();
  solve_share();
  share_.gather();
  std::array cancelled = {cancel() ? 1.0 : 0.0};
  ranks.max_of_all(cancelled);
  if (cancelled[0] == 0) call_progress(end_time());
  if (cancelled[0] != 0 || failure_) parent().problem().own_cancel_request = false;
  parent().warning_of_members = tally_.summary(population_);
  all_or_none(ranks, [this] {
    if (failure_) throw *failure_;
  });
  return cancelled[0] != 0 ? RIDC_CANCELLED : RIDC_OK;
}

}  // namespace ridc
