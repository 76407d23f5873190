#pragma once

#include <ridc/ridc.h>

#include <cstdint>
#include <exception>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

namespace ridc {

// A refusal or failure, as the status and message that the C API reports.
class Error : public std::runtime_error {
 public:
  Error(int status, const std::string& message) : std::runtime_error(message), status_(status) {}
  int status() const { return status_; }

 private:
  int status_;
};

// Inside a catch (...). What unwinds a thread after pthread_exit or pthread_cancel is no C++
// exception, and stopping it aborts the process.
inline bool thread_is_ending() { return !std::current_exception(); }

[[noreturn]] void internal_error(const char* what);

// The shortest text that reads back as `value`, in any locale.
std::string number_text(double value);

template <class... Parts>
std::string text(const Parts&... parts) {
  std::string result;
  const auto append = [&result]<class Part>(const Part& part) {
    if constexpr (std::is_floating_point_v<Part>) {
      result += number_text(part);
    } else if constexpr (std::is_integral_v<Part>) {
      result += std::to_string(part);
    } else {
      result += std::string_view(part);
    }
  };
  (append(parts), ...);
  return result;
}

enum class Callback : std::int32_t {
  rhs,
  jacobian,
  linear_solver,
  stepper,
  trace,
  events,
  none,
  action
};

// Why a level stopped. Plain data, so that it travels up the pipeline and between ranks.
struct Fault {
  std::int32_t status = 0;
  std::int32_t level = 0;
  Callback callback = Callback::rhs;
  std::int32_t returned = 0;    // the callback's value; 0 if it threw
  std::int64_t component = -1;  // the one that is not finite
  double t = 0;
  double h = 0;  // the step that failed
  // Positive: the level cannot shorten the step itself and asks to go back and use this one.
  double retry_step = 0;

  explicit operator bool() const { return status != 0; }
  // No shorter step would help.
  bool must_stop() const {
    return status == RIDC_ERR_CALLBACK || status == RIDC_ERR_MEMORY ||
           status == RIDC_ERR_SETTINGS || wrong_jacobian();
  }
  bool wrong_jacobian() const { return status == RIDC_ERR_NEWTON && callback != Callback::rhs; }
  // The step was too long for its formula, and no callback is to blame.
  bool step_failed() const {
    return status == RIDC_ERR_STEP_TOO_SMALL || status == RIDC_ERR_NEWTON;
  }
  bool refused_state() const {
    return (status == RIDC_ERR_DOMAIN || status == RIDC_ERR_NOT_FINITE) &&
           callback == Callback::rhs;
  }
};

std::string describe(const Fault& fault);

// Unwinds a level from wherever it finds that it cannot go on.
class LevelFailure : public std::exception {
 public:
  explicit LevelFailure(const Fault& fault) : fault_(fault) {}
  const Fault& fault() const { return fault_; }

 private:
  Fault fault_;
};

}  // namespace ridc
