#pragma once

#include <Python.h>

#include <stdexcept>

#include "interpreter_exit.hpp"

// Holds Python's lock on any thread. One of the library's workers gets its Python thread state at
// the first time, and keeps it to its end, so that a threading.local lasts from call to call.
class InterpreterLock {
 public:
  InterpreterLock() {
    const bool is_new = PyGILState_GetThisThreadState() == nullptr;
    if (is_new && Py_IsInitialized() == 0) throw std::runtime_error("the interpreter is exiting");
    state_ = or_wait_for_exit(PyGILState_Ensure);
    if (!is_new) return;
    PyGILState_Ensure();
    worker().has_state = true;
  }
  InterpreterLock(const InterpreterLock&) = delete;
  InterpreterLock& operator=(const InterpreterLock&) = delete;
  ~InterpreterLock() { PyGILState_Release(state_); }

  static bool is_on_worker() { return worker().has_state; }

 private:
  struct Worker {
    ~Worker() {
      if (!has_state || Py_IsInitialized() == 0) return;
      or_wait_for_exit([] {
        const PyGILState_STATE outer = PyGILState_Ensure();
        PyGILState_Release(PyGILState_LOCKED);
        PyGILState_Release(outer);
      });
    }
    bool has_state = false;
  };
  static Worker& worker() {
    thread_local Worker own;
    return own;
  }

  PyGILState_STATE state_;
};
