#pragma once

#include <ridc/ridc.h>

#include <array>
#include <atomic>
#include <thread>
#include <type_traits>

#include "pipeline/open_task.hpp"
#include "solver/solver.hpp"

namespace ridc {

// A fixed buffer, so that running out of memory can still be reported.
using Message = std::array<char, 512>;

void store(Message& message, std::string_view words);

// Turns the exception in flight into a status and a message.
int report_exception(Message& message) noexcept;

// Where errors go that have no handle.
Message& thread_message() noexcept;

}  // namespace ridc

struct ridc_solver {  // NOLINT(readability-identifier-naming): the C API fixes the name
  template <class... Arguments>
  explicit ridc_solver(Arguments&&... arguments) : solver(arguments...) {}

  ridc::Solver solver;
  ridc::OpenTask members;  // for lent threads
  mutable ridc::Message message{};
  mutable std::atomic<bool> busy{false};
  mutable std::atomic<std::thread::id> owner;  // of the call that made it busy
  // The last error is a call that came while busy, and so could not write the message.
  mutable std::atomic<bool> turned_away{false};
};

namespace ridc {

// Runs `body(solver)` as the handle's one call, and lets no exception out but a thread's own end.
template <class Handle, class Body>
int guarded(Handle* handle, Body body) {
  if (handle == nullptr) {
    thread_message() = {"the solver is NULL"};
    return RIDC_ERR_ARGUMENT;
  }
  if (handle->busy.exchange(true, std::memory_order_acquire)) {
    handle->turned_away = true;
    return RIDC_ERR_BUSY;
  }
  handle->owner.store(std::this_thread::get_id(), std::memory_order_relaxed);
  int status = RIDC_OK;
  try {
    if constexpr (std::is_void_v<decltype(body(handle->solver))>) {
      body(handle->solver);
    } else {
      status = body(handle->solver);
    }
  } catch (...) {
    if constexpr (!std::is_const_v<Handle>) handle->solver.abandon_call();
    if (thread_is_ending()) {
      handle->busy.store(false, std::memory_order_release);
      throw;
    }
    status = report_exception(handle->message);
    handle->turned_away = false;
  }
  handle->busy.store(false, std::memory_order_release);
  return status;
}

template <class Body>
int change(ridc_solver* handle, Body body) {
  return guarded(handle, [&](Solver& solver) { body(solver.change_settings()); });
}

}  // namespace ridc
