// The hooks of ridc_solve_members, which run without the lock.
#pragma once

#include "binding.hpp"

// Their `user` is the address that `open_member_log` gives.
int give_own_times(int64_t member, ridc_solver* own, void* user);
int log_member(int64_t member, ridc_solver* own, void* user);

// _callbacks.pyi describes these.
PyObject* open_member_log(PyObject* module, PyObject* arguments);
PyObject* read_member_log(PyObject* module, PyObject* capsule);
