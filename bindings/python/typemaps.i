// ridc.capi: the C API as it is. Handles, callbacks and user pointers are addresses (int); arrays
// are contiguous NumPy arrays of the exact type, or None; results by pointer follow the status.
%begin %{
#include "interpreter_exit.hpp"
// SWIG's own guard takes the lock back in a destructor, which aborts if the interpreter is exiting.
#define SWIG_PYTHON_NO_USE_GIL
#define SWIG_PYTHON_THREAD_BEGIN_ALLOW PyThreadState* saved_state = PyEval_SaveThread()
#define SWIG_PYTHON_THREAD_END_ALLOW or_wait_for_exit([=] { PyEval_RestoreThread(saved_state); })
%}

%{
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <numpy/arrayobject.h>
#include <ridc/ridc.h>

static bool array_data(PyObject* object, int type, bool writes, void** data) {
  *data = nullptr;
  if (object == Py_None) return true;
  auto* array = reinterpret_cast<PyArrayObject*>(object);
  if (!PyArray_Check(object) || !PyArray_EquivTypenums(PyArray_TYPE(array), type) ||
      !(writes ? PyArray_ISCARRAY(array) : PyArray_ISCARRAY_RO(array))) {
    PyErr_SetString(PyExc_TypeError, "expected a contiguous NumPy array of the C type, or None");
    return false;
  }
  *data = PyArray_DATA(array);
  return true;
}

// Makes the results a tuple.
static PyObject* with_result(PyObject* results, PyObject* next) {
  PyObject* head = PyTuple_Check(results) ? results : Py_BuildValue("(N)", results);
  PyObject* tail = Py_BuildValue("(N)", next);
  PyObject* all = head != nullptr && tail != nullptr ? PySequence_Concat(head, tail) : nullptr;
  Py_XDECREF(head);
  Py_XDECREF(tail);
  return all;
}
%}

%init %{
  if (_import_array() < 0) PyErr_Print();
%}

%apply long long { int64_t };

%define RIDC_ARRAY(TYPE, NUMPY_TYPE, WRITES)
%typemap(in) TYPE {
  void* data = nullptr;
  if (!array_data($input, NUMPY_TYPE, WRITES, &data)) SWIG_fail;
  $1 = static_cast<$1_ltype>(data);
}
%enddef
RIDC_ARRAY(double *, NPY_DOUBLE, true)
RIDC_ARRAY(const double *, NPY_DOUBLE, false)
RIDC_ARRAY(int *, NPY_INT, true)
RIDC_ARRAY(const int *, NPY_INT, false)
RIDC_ARRAY(int64_t *, NPY_INT64, true)
RIDC_ARRAY(const int64_t *, NPY_INT64, false)

%define RIDC_RESULT(PATTERN, TYPE, CONVERT)
%typemap(in, numinputs=0) PATTERN (TYPE result_value = {}) { $1 = &result_value; }
%typemap(argout) PATTERN {
  $result = with_result($result, CONVERT(*$1));
  if ($result == nullptr) SWIG_fail;
}
%enddef
RIDC_RESULT(double *SCALAR, double, PyFloat_FromDouble)
RIDC_RESULT(int *SCALAR, int, PyLong_FromLong)
RIDC_RESULT(int64_t *SCALAR, int64_t, PyLong_FromLongLong)
RIDC_RESULT(ridc_solver **, ridc_solver *, PyLong_FromVoidPtr)

%typemap(out) const double * { $result = PyLong_FromVoidPtr(const_cast<double*>($1)); }

%typemap(in) ridc_solver *, void *, ridc_rhs_fn, ridc_event_fn, ridc_progress_fn, ridc_trace_fn,
    ridc_idle_fn, ridc_jacobian_fn, ridc_linear_setup_fn, ridc_linear_solve_fn, ridc_stepper_fn,
    ridc_transport_fn, ridc_action_fn, ridc_batch_fn, ridc_member_fn, ridc_jvp_fn,
    ridc_vjp_fn {
  $1 = reinterpret_cast<$1_ltype>(PyLong_AsVoidPtr($input));
  if (PyErr_Occurred()) SWIG_fail;
}
