#pragma once

#include "binding.hpp"

// A whole solve with few options in one call, which saves most of a short one's time.
// _callbacks.pyi describes it.
PyObject* solve_plainly(PyObject* module, PyObject* arguments);
