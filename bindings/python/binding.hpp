// Calls of Python functions on the library's behalf.
//
// Python gets copies of the library's vectors and returns its results, so that no array that it
// keeps can change or dangle. Exceptions are stored for the caller to raise.
#pragma once

#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#define PY_ARRAY_UNIQUE_SYMBOL ridc_numpy_api
#ifndef RIDC_IMPORTS_NUMPY
#define NO_IMPORT_ARRAY
#endif
#include <Python.h>
#include <numpy/arrayobject.h>
#include <ridc/ridc.h>

#include <array>
#include <atomic>
#include <chrono>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "interpreter_lock.hpp"

struct Release {
  void operator()(PyObject* object) const {
    or_wait_for_exit([object] { Py_DECREF(object); });
  }
};
using Object = std::unique_ptr<PyObject, Release>;

inline PyArrayObject* as_array(PyObject* object) {
  return reinterpret_cast<PyArrayObject*>(object);
}
inline double* doubles_of(const Object& array) {
  return static_cast<double*>(PyArray_DATA(as_array(array.get())));
}

// How Python sees some of the library's doubles.
struct Form {
  static constexpr int kMostAxes = 31;

  // From a tuple (shape, is_complex), as a converter of PyArg_ParseTuple.
  static int parse(PyObject* tuple, void* form);
  npy_intp size() const { return PyArray_MultiplyList(shape.data(), axes); }
  npy_intp doubles() const { return size() * (is_complex ? 2 : 1); }
  int type() const { return is_complex ? NPY_CDOUBLE : NPY_DOUBLE; }

  int axes = 1;
  std::array<npy_intp, kMostAxes + 1> shape{};  // with room for a batch's axis
  bool is_complex = false;
};

// The `user` pointer of every callback here. Python keeps its objects alive, which leaves any
// cycle through them visible to the collector.
struct Binding {
  PyObject* function = nullptr;
  PyObject* on_worker =
      nullptr;  // calls its first argument as the calling thread would; may be null
  // These two get exceptions appended. An error is raised if the run reaches it, which a level that
  // runs ahead may not. An interrupt is raised in any case, and makes the monitor cancel the run.
  PyObject* errors = nullptr;
  PyObject* interrupts = nullptr;
  std::string name;
  Form state;
  Form result;
  // The function gets these two after its own arguments.
  std::optional<Form> parameters;
  PyObject* args = nullptr;
  int spreads_scalar = 0;  // over the result
  bool takes_state_first = false;
  mutable std::atomic<bool> takes_numpy_time = false;  // see _times.py
  const npy_bool* nonnegative = nullptr;  // a flag for each double of the state, or null
  // For the monitor.
  bool records = false;
  int skips_calls = 0;         // that come soon after another
  std::vector<double> record;  // t and y of each step
  std::chrono::steady_clock::time_point last_look;
};

inline Binding& binding_of(void* user) { return *static_cast<Binding*>(user); }

// All of these need the lock. A null object or a false result leaves an exception set.

Object numpy_number(double value);
Object array_of(const Form& form, const double* values);
// A writable one would invite an action to change it, in vain.
Object read_only(Object array);
// The function's result as a contiguous array of the right type.
Object converted_result(const Binding& binding, PyObject* result);
bool copy_result(const Binding& binding, PyObject* result, double* to);
// With the `args` after these. A null argument fails the call.
Object call_with(const Binding& binding, std::span<const Object> arguments);
// Returns the status for the library.
int store_exception(const Binding& binding);

// A capsule that owns the object, and its address.
template <class Type>
PyObject* capsule_and_address(std::unique_ptr<Type> object) {
  const auto destroy = [](PyObject* capsule) {
    delete static_cast<Type*>(PyCapsule_GetPointer(capsule, nullptr));
  };
  PyObject* capsule = PyCapsule_New(object.get(), nullptr, destroy);
  return capsule == nullptr ? nullptr
                            : Py_BuildValue("NN", capsule, PyLong_FromVoidPtr(object.release()));
}
