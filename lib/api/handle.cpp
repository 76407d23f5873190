#include "api/handle.hpp"

#include <new>

namespace ridc {

void store(Message& message, std::string_view words) {
  message[words.copy(message.data(), message.size() - 1)] = '\0';
}

Message& thread_message() noexcept {
  thread_local Message message{};
  return message;
}

int report_exception(Message& message) noexcept {
  try {
    try {
      throw;
    } catch (const LevelFailure& failure) {
      store(message, describe(failure.fault()));
      return failure.fault().status;
    }
  } catch (const Error& error) {
    store(message, error.what());
    return error.status();
  } catch (const std::bad_alloc&) {
    store(message, "out of memory");
    return RIDC_ERR_MEMORY;
  } catch (const std::length_error&) {
    store(message, "out of memory: more than can be addressed");
    return RIDC_ERR_MEMORY;
  } catch (...) {
    store(message, "internal error: an unexpected exception");
    return RIDC_ERR_INTERNAL;
  }
}

}  // namespace ridc

const char* ridc_last_error(const ridc_solver* s) {
  if (s == nullptr) return ridc::thread_message().data();
  if (s->busy || s->turned_away) {
    return "the solver is busy: it was called from its own callback, or from two threads at once";
  }
  return s->message.data();
}

const char* ridc_last_warning(const ridc_solver* s) {
  return s == nullptr || s->busy ? "" : s->solver.warning().message;
}

int ridc_last_warning_kind(const ridc_solver* s) {
  return s == nullptr || s->busy ? RIDC_WARNING_NONE : s->solver.warning().kind;
}

const char* ridc_status_name(int status) {
  constexpr std::array kNames = {"RIDC_CANCELLED",
                                 "RIDC_EVENT",
                                 "RIDC_OK",
                                 "RIDC_ERR_ARGUMENT",
                                 "RIDC_ERR_SETTINGS",
                                 "RIDC_ERR_MEMORY",
                                 "RIDC_ERR_BUSY",
                                 "RIDC_ERR_CALLBACK",
                                 "RIDC_ERR_NOT_FINITE",
                                 "RIDC_ERR_DOMAIN",
                                 "RIDC_ERR_STEP_TOO_SMALL",
                                 "RIDC_ERR_STEP_LIMIT",
                                 "RIDC_ERR_STIFF",
                                 "RIDC_ERR_UNTRUSTED",
                                 "RIDC_ERR_ACCURACY",
                                 "RIDC_ERR_NEWTON",
                                 "RIDC_ERR_SINGULAR",
                                 "RIDC_ERR_MISMATCH",
                                 "RIDC_ERR_INTERNAL",
                                 "RIDC_ERR_CHATTER",
                                 "RIDC_ERR_TRANSPORT",
                                 "RIDC_ERR_INCONSISTENT",
                                 "RIDC_ERR_NEGATIVE",
                                 "RIDC_ERR_PILE_UP"};
  static_assert(kNames.size() == RIDC_CANCELLED - RIDC_ERR_PILE_UP + 1);
  const bool known = status <= RIDC_CANCELLED && status > RIDC_CANCELLED - std::ssize(kNames);
  return known ? kNames[RIDC_CANCELLED - status] : "unknown status";
}

const char* ridc_version() { return RIDC_VERSION_TEXT; }
