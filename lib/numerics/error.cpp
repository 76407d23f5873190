#include "numerics/error.hpp"

#include <ridc/ridc.h>

#include <array>
#include <charconv>

namespace ridc {
namespace {

const char* name(Callback callback) {
  constexpr std::array kNames = {"f",           "the Jacobian",       "the linear solver",
                                 "the stepper", "the trace callback", "the event function",
                                 "the step",    "the action"};
  return kNames.at(static_cast<std::size_t>(callback));
}

std::string cause(const Fault& fault) {
  const char* callback = name(fault.callback);
  switch (fault.status) {
    case RIDC_ERR_CALLBACK:
      if (fault.callback == Callback::none) return "a callback ended its thread";
      return fault.returned == 0 ? text(callback, " threw an exception")
                                 : text(callback, " returned ", fault.returned, " to stop the run");
    case RIDC_ERR_NOT_FINITE:
      return text(callback, " gave NaN or Inf in component ", fault.component);
    case RIDC_ERR_DOMAIN:
      return text(callback, " returned ", fault.returned, " for a state outside its domain");
    case RIDC_ERR_STEP_TOO_SMALL:
      return "the step is too small: the tolerance is not met at the smallest step allowed (a "
             "singularity, or atol = 0 for a component at zero)";
    case RIDC_ERR_NEWTON:
      if (!fault.wrong_jacobian())
        return "Newton's iteration does not converge (check the Jacobian)";
      return text(
          "Newton's iteration converges only on steps that are far too short: ",
          fault.callback == Callback::none
              ? "the Jacobian's band or pattern lacks entries that f depends on"
          : fault.callback == Callback::jacobian
              ? "the Jacobian, or its band or pattern, is far from f's own response to a change of "
                "y"
              : "the linear solver's Jacobian is far from f's own response to a change of y");
    case RIDC_ERR_SINGULAR:
      return "the Newton matrix is singular (check any Jacobian, band or pattern that was given)";
    case RIDC_ERR_INCONSISTENT:
      if (fault.component < 0)
        return "the index is above 1: an algebraic equation holds no algebraic component, and must "
               "be differentiated";
      return text(
          "the state is inconsistent: no change of its algebraic components meets equation ",
          fault.component, " (it has no root nearby, ",
          fault.callback == Callback::rhs ? "" : "the Jacobian or its band or pattern is wrong, ",
          "or the index is above 1)");
    case RIDC_ERR_NEGATIVE:
      return text("component ", fault.component,
                  " is flagged as non-negative, but f takes it below zero");
    case RIDC_ERR_SETTINGS:
      return text(
          "n is above ", RIDC_MAX_DENSE_SIZE,
          ", the limit of a dense Jacobian, and f's own is too full to factorise as a "
          "sparse one; use ridc_set_krylov_solver, or RIDC_BDF with ridc_set_linear_solver or a "
          "rough Jacobian from ridc_set_banded_jacobian or ridc_set_sparse_jacobian. It was found");
    case RIDC_ERR_MEMORY:
      return "out of memory";
    default:
      return "internal error";
  }
}

}  // namespace

void internal_error(const char* what) {
  throw Error(RIDC_ERR_INTERNAL, text("internal error: ", what));
}

std::string number_text(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

std::string describe(const Fault& fault) {
  std::string message = text(cause(fault), " at t = ", fault.t);
  if (fault.level >= 0) message += text(" on level ", fault.level);
  if (fault.h != 0) message += text(", with a step of ", fault.h);
  return message;
}

}  // namespace ridc
