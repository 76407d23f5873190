// The entry points of ODEPACK and DVODE, with their argument lists.
#include <utility>

#include "legacy/companions/history.hpp"
#include "legacy/messages.hpp"
#include "legacy/odepack/common_block.hpp"
#include "legacy/odepack/work_record.hpp"
#include "legacy/old_name.hpp"
#include "legacy/options.hpp"

using namespace ridc::legacy;

// NOLINTNEXTLINE(readability-identifier-naming): Fortran compilers fix the names
extern "C" decltype(companions::dsrcom) dsrcom_, dvsrco_;

namespace {

thread_local const OldName* innermost_old_name = nullptr;

// F may call another solver, by either kind of name.
class NameInUse {
 public:
  explicit NameInUse(const OldName* old) : outer_(std::exchange(innermost_old_name, old)) {}
  NameInUse(const NameInUse&) = delete;
  NameInUse& operator=(const NameInUse&) = delete;
  ~NameInUse() { innermost_old_name = outer_; }

 private:
  const OldName* outer_;
};

void describe_step(const CommonBlock& block, const OdepackCall& call) {
  if (!block.is_known() || call.lrw <= std::ptrdiff_t{kRealHeader}) return;
  const TrapsLifted lifted;
  if (const auto record = WorkRecord::read(call.rwork)) block.describe(record->step);
}

void serve(const OdepackCall& call) {
  static const CommonBlock kOfOdepack(dsrcom_);
  static const CommonBlock kOfVode(dvsrco_);
  const NameInUse name(nullptr);
  solve(call);
  describe_step(call.family == Family::vode ? kOfVode : kOfOdepack, call);
}

Integer differentiate(const char* name, double t, Integer order, double* yh, double* values) {
  const TrapsLifted lifted;
  const auto fail = [&](Integer flag, const std::string& words) {
    Reporter::of_odepack(name).say(words);
    return flag;
  };
  const auto record = WorkRecord::read_before(yh);
  if (!record) return fail(-2, "YH is not the history in the RWORK of a problem under way");
  const Nordsieck& step = record->step;
  if (order < 0 || order > step.degree)
    return fail(-1, text("K must be from 0 to ", step.degree, "; it is ", order));
  if (!step.holds(t))
    return fail(-2, text("T = ", t, " lies outside the last step, from ", step.end - step.h, " to ",
                         step.end));
  step.derivative(static_cast<int>(order), t, values);
  return 0;
}

}  // namespace

const OldName* ridc::legacy::old_name_in_use() { return innermost_old_name; }

namespace ridc::legacy::companions {

void dintdy(const double* t, const Integer* k, double* yh, const Integer* /*nyh*/, double* dky,
            Integer* iflag) {
  *iflag = differentiate("DINTDY", *t, *k, yh, dky);
}

void dvindy(const double* t, const Integer* k, double* yh, const Integer* /*nyh*/, double* dky,
            Integer* iflag) {
  *iflag = differentiate("DVINDY", *t, *k, yh, dky);
}

void dsrcom(double* /*rsav*/, Integer* /*isav*/, const Integer* /*job*/) {}
void dsrcms(double* /*rsav*/, Integer* /*isav*/, const Integer* /*job*/) {}
void dsrcma(double* /*rsav*/, Integer* /*isav*/, const Integer* /*job*/) {}
void dsrcar(double* /*rsav*/, Integer* /*isav*/, const Integer* /*job*/) {}
void dvsrco(double* /*rsav*/, Integer* /*isav*/, const Integer* /*job*/) {}

}  // namespace ridc::legacy::companions

#define RIDC_ODEPACK_ARGUMENTS \
  t, *tout, *itol, rtol, atol, *itask, istate, *iopt, rwork, *lrw, iwork, *liw, *mf

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" {

void dlsode_(RIDC_ODEPACK_PARAMETERS) {
  serve({"DLSODE", Family::lsode, {neq, f, jac, nullptr, nullptr, y}, RIDC_ODEPACK_ARGUMENTS});
}

void dlsodes_(RIDC_ODEPACK_PARAMETERS) {
  serve({"DLSODES", Family::lsodes, {neq, f, jac, nullptr, nullptr, y}, RIDC_ODEPACK_ARGUMENTS});
}

void dlsoda_(RIDC_ODEPACK_PARAMETERS) {
  serve({"DLSODA", Family::lsoda, {neq, f, jac, nullptr, nullptr, y}, RIDC_ODEPACK_ARGUMENTS});
}

void dlsodar_(RIDC_ODEPACK_PARAMETERS, Roots g, const Integer* ng, Integer* jroot) {
  serve({"DLSODAR",
         Family::lsoda,
         {neq, f, jac, nullptr, nullptr, y},
         RIDC_ODEPACK_ARGUMENTS,
         g,
         *ng,
         jroot});
}

void dvode_(RIDC_ODEPACK_PARAMETERS, double* rpar, Integer* ipar) {
  serve({"DVODE", Family::vode, {neq, f, jac, rpar, ipar, y}, RIDC_ODEPACK_ARGUMENTS});
}

void ridc_legacy_solve_as(const OldName* old, RIDC_ODEPACK_PARAMETERS, double* rpar, Integer* ipar,
                          Roots g, const Integer* ng, Integer* jroot) {
  static const CommonBlock kOfOdepack(old->srcom);
  static const CommonBlock kOfVode(old->vsrco);
  const OdepackCall call = {old->name,
                            old->family,
                            {neq, f, jac, rpar, ipar, y},
                            RIDC_ODEPACK_ARGUMENTS,
                            g,
                            ng != nullptr ? *ng : 0,
                            jroot};
  const NameInUse name(old);
  stop_at_single_precision(call);
  solve(call);
  describe_step(call.family == Family::vode ? kOfVode : kOfOdepack, call);
}

Integer ridc_legacy_differentiate_as(const OldName* old, double t, Integer k, double* yh,
                                     double* dky) {
  const NameInUse name(old);
  return differentiate(old->name, t, k, yh, dky);
}

void ridc_legacy_cores_(const Integer* cores) { set_cores(*cores); }
void ridc_legacy_check_threads_(const Integer* enabled) { set_thread_check(*enabled != 0); }
void ridc_legacy_level_(Integer* level) { *level = std::max(ridc_current_level(), 0); }

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop
