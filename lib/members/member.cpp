#include "members/member.hpp"

#include "api/arguments.hpp"

namespace ridc {

Member::~Member() {
  if (handle_) handle_->solver.abandon_call();
}

void Member::begin(const Membership& membership) {
  index_ = membership.member;
  status_ = RIDC_OK;
  try {
    const double* starts = population_.starts;
    handle_.emplace(parent_, starts != nullptr ? starts + index_ * population_.n : parent_.state(),
                    membership);
    const std::size_t count = parent_.settings().parameters.size();
    if (population_.parameters != nullptr)
      handle_->solver.set_parameters({population_.parameters + index_ * count, count});
  } catch (const std::bad_alloc&) {
    handle_.reset();
    status_ = RIDC_ERR_MEMORY;
  }
  // That status stands if a callback ends the thread.
  population_.blank(index_, RIDC_ERR_CALLBACK);
  if (!handle_) return;
  call_hook(parent_.settings().before_member, "before");
  confine_to_one_thread(handle_->solver.change_settings());
}

void Member::call_hook(const Bound<ridc_member_fn>& hook, const char* name) {
  if (!hook) return;
  const Message earlier = handle_->message;
  std::string outcome = "threw an exception";
  try {
    const int returned = handle_->solver.problem().call_back(
        [&] { return hook.function(index_, &*handle_, hook.user); });
    if (returned == 0) return;
    // It has passed on the status of a call that it made.
    if (returned < 0 && handle_->message != earlier) {
      status_ = returned;
      return;
    }
    outcome = text("returned ", returned);
  } catch (...) {
    if (thread_is_ending()) throw;
  }
  status_ = guarded(&*handle_, [&](Solver&) {
    throw Error(RIDC_ERR_CALLBACK, text("the hook ", name, " the member ", outcome));
  });
}

bool Member::may_wait() const {
  if (status_ != RIDC_OK) return false;
  const Settings& own = handle_->solver.settings();
  const Settings& parents = parent_.settings();
  // A user's linear solver has one set of factors for each thread.
  return own.batch == parents.batch && own.parameters.size() == parents.parameters.size() &&
         own.structure.linear.setup == nullptr;
}

void Member::solve(Host* host, Task* between_steps) {
  if (status_ != RIDC_OK || population_.times.empty()) return;
  Solver& solver = handle_->solver;
  solver.problem().host = host;
  solver.between_steps = between_steps;
  const std::size_t offset = index_ * population_.row();
  Outputs outputs{.times = population_.times,
                  .states = population_.states + offset,
                  .errors = population_.errors == nullptr ? nullptr : population_.errors + offset};
  status_ = guarded(&*handle_, [&](Solver&) {
    finite_array(solver.state(), static_cast<std::int64_t>(solver.n()), "y0");
    numbers(solver.settings().parameters.data(), std::ssize(solver.settings().parameters), "p");
    check_errors_are_on(solver.settings(), outputs.errors);
    return solver.advance(outputs);
  });
  solver.problem().host = nullptr;
}

void Member::write_verdicts() const {
  int* verdict = population_.verdicts + index_ * population_.times.size();
  const std::span doubts = handle_->solver.output_doubts();
  for (const ErrorWatch::Doubt doubt :
       doubts.first(std::min(doubts.size(), population_.times.size())))
    *verdict++ = doubt == ErrorWatch::Doubt::none ? RIDC_OK : RIDC_ERR_UNTRUSTED;
}

void Member::finish() {
  population_.statuses[index_] = status_;
  if (!handle_) return tally_.note_failure(index_, "out of memory");
  if (population_.verdicts != nullptr) write_verdicts();
  if (const char* warning = handle_->solver.warning().message; *warning != '\0' && status_ >= 0)
    tally_.note_warning(index_, warning);
  const bool has_failed = status_ < 0;
  if (has_failed) tally_.note_failure(index_, handle_->message.data());
  call_hook(parent_.settings().after_member, "after");
  if (has_failed || status_ >= 0) return;
  population_.statuses[index_] = status_;
  tally_.note_failure(index_, handle_->message.data());
}

}  // namespace ridc
