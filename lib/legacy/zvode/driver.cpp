// One call of ZVODE, as one of DVODE on copies of the work arrays. Between calls RWORK(1) to (20)
// hold the real problem's WorkRecord, its history is at the start of ZWORK, and the rest of RWORK
// holds the moduli of ModulusTolerances.
#include <algorithm>
#include <memory>
#include <utility>

#include "legacy/messages.hpp"
#include "legacy/zvode/checks.hpp"
#include "legacy/zvode/complex_routines.hpp"
#include "legacy/zvode/last_step.hpp"
#include "legacy/zvode/modulus_tolerances.hpp"

namespace ridc::legacy {
namespace {

struct RealWorkArrays {
  // Nothing touches the room of DVODE's matrix, so it costs no memory unless it is cleared.
  void make_room(const ZvodeCall& call, const ZvodeLayout& layout) {
    if (layout.real_length > lrw) {
      rwork.reset(new double[layout.real_length]);
      lrw = layout.real_length;
    }
    iwork.resize(30 + 2 * call.n());
  }

  std::unique_ptr<double[]> rwork;
  Integer lrw = 0;
  std::vector<Integer> iwork;
  std::vector<double> tolerances;
};

std::size_t history_length(const Nordsieck& step) { return step.stride * (step.degree + 1); }

class ZvodeDriver {
 public:
  ZvodeDriver(const ZvodeCall& call, RealWorkArrays& work)
      : call_(call),
        before_(*call.istate == 1 ? std::nullopt : std::optional(check_complex_continuation(call))),
        layout_(call, static_cast<std::int64_t>(before_ ? before_->step.stride / 2 : call.n())),
        routines_(call, layout_),
        tolerances_(call, work.tolerances),
        real_(call) {
    work.make_room(call, layout_);
    real_.routines = routines_.as_real();
    real_.rwork = work.rwork.get();
    real_.lrw = layout_.real_length;
    real_.iwork = work.iwork.data();
    real_.liw = static_cast<Integer>(work.iwork.size());
    real_.home = call.zwork;
    // The same matrix from JAC, which then takes the differences.
    if (layout_.takes_differences()) real_.mf += call.mf > 0 ? -1 : 1;
    follow_moduli();
    tolerances_.apply_to(real_);
    copy_in();
  }

  const OdepackCall& real_call() const { return real_; }

  void copy_out() const {
    std::copy(real_.rwork + kFirstOutput, real_.rwork + kRealHeader, call_.rwork + kFirstOutput);
    auto after = WorkRecord::read(call_.rwork);
    if (!after) return;
    after->step.columns = call_.zwork;
    if (is_new(*after)) {
      std::copy_n(real_.rwork + kRealHeader, history_length(after->step), call_.zwork);
      write_local_errors();
      std::copy(&real_.integer(11), &real_.integer(16), &call_.integer(11));
      add_count(call_.integer(12), routines_.difference_calls());
      call_.integer(16) = (real_.integer(16) + 1) / 2;
      std::copy_n(&real_.integer(19), 4, &call_.integer(20));
    }
    remember_complex_step(after->step);
  }

 private:
  static constexpr std::size_t kFirstOutput = 10;

  // A stamp from a file may recur.
  bool is_new(const WorkRecord& after) const {
    return !before_ || after.stamp != before_->stamp || after.step.end != before_->step.end ||
           after.step.h != before_->step.h;
  }

  void follow_moduli() {
    if (!before_) return tolerances_.renew(call_.routines.y);
    const bool is_inside_step = *call_.istate == 2 && before_->reached != before_->step.end;
    if (is_inside_step ? tolerances_.are_spoilt(call_.zwork) : tolerances_.are_stale(call_.zwork))
      tolerances_.renew(call_.zwork);
  }

  // ZVODE's counters from NLU on lie one word later than DVODE's, after LENZW.
  void copy_in() const {
    std::copy_n(call_.rwork, kRealHeader, real_.rwork);
    std::copy_n(call_.iwork, 15, real_.iwork);
    real_.integer(1) = layout_.real_lower();
    real_.integer(2) = layout_.real_upper();
    if (!before_) return;
    real_.integer(16) = 2 * call_.integer(16);
    std::copy_n(&call_.integer(20), 4, &real_.integer(19));
    std::copy_n(call_.zwork, history_length(before_->step), real_.rwork + kRealHeader);
  }

  // ACOR gets the bound that the step's error estimate met.
  void write_local_errors() const {
    double* errors = call_.zwork + 2 * (layout_.complex_length - call_.n());
    const Tolerances tolerances = real_.tolerances();
    for (std::size_t i = 0; i < real_.n(); ++i) errors[i] = tolerances.weight(i, call_.zwork[i]);
  }

  const ZvodeCall& call_;
  std::optional<WorkRecord> before_;
  ZvodeLayout layout_;
  ComplexRoutines routines_;
  ModulusTolerances tolerances_;
  OdepackCall real_;
};

// The solver itself lifts the caller's traps, and must find them set.
void solve_as_real(const ZvodeCall& call, RealWorkArrays& work) {
  std::optional<ZvodeDriver> driver;
  {
    const TrapsLifted lifted;
    if (*call.istate == 1 && call.lrw >= std::ptrdiff_t{kRealHeader}) WorkRecord::erase(call.rwork);
    check_complex_arguments(call);
    driver.emplace(call, work);
  }
  solve(driver->real_call());
  driver->copy_out();
}

}  // namespace

void solve_complex(const ZvodeCall& call) {
  const Integer istate = *call.istate;
  if (istate < 1 || istate > 3 || (istate == 1 && call.tout == *call.t)) return solve(call);
  // Taken away for the call, since F may call ZVODE too.
  thread_local RealWorkArrays spare;
  RealWorkArrays work = std::exchange(spare, {});
  try {
    solve_as_real(call, work);
  } catch (const Refusal& refusal) {
    Reporter::of_odepack(call.name).say(refusal.what());
    *call.istate = -3;
  } catch (const std::bad_alloc&) {
    Reporter::of_odepack(call.name).say("out of memory");
    *call.istate = -3;
  }
  spare = std::move(work);
}

}  // namespace ridc::legacy
