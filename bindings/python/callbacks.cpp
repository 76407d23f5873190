// ridc._callbacks: C functions that call Python ones on the library's behalf.
//
// Python gets copies of the library's vectors and returns its results, so that no array that it
// keeps can change or dangle. Exceptions are stored for the caller to raise.
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>
#include <numpy/arrayscalars.h>
#include <ridc/ridc.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "interpreter_lock.hpp"

namespace {

struct Release {
  void operator()(PyObject* object) const {
    or_wait_for_exit([object] { Py_DECREF(object); });
  }
};
using Object = std::unique_ptr<PyObject, Release>;
using Clock = std::chrono::steady_clock;

// The `user` pointer of every callback here. Python keeps its objects alive, which leaves any
// cycle through them visible to the collector.
struct Binding {
  PyObject* function = nullptr;
  PyObject* on_worker = nullptr;  // calls its first argument as the calling thread would
  // Lists. An error is raised if the run reaches it, which a level that runs ahead may not.
  // An interrupt is raised in any case, and makes the monitor cancel the run.
  PyObject* errors = nullptr;
  PyObject* interrupts = nullptr;
  std::string name;
  npy_intp n = 0;         // doubles in a state
  npy_intp result_n = 0;  // doubles in a result
  int complex_state = 0;
  int complex_result = 0;
  int spreads_scalar = 0;  // over the result
  // For the monitor.
  bool records = false;
  std::vector<double> record;  // t and y of each step
  Clock::time_point last_look;
};

Binding& binding_of(void* user) { return *static_cast<Binding*>(user); }

int store_exception(const Binding& binding) {
  PyObject* type = nullptr;
  PyObject* value = nullptr;
  PyObject* traceback = nullptr;
  PyErr_Fetch(&type, &value, &traceback);
  PyErr_NormalizeException(&type, &value, &traceback);
  if (traceback != nullptr) PyException_SetTraceback(value, traceback);
  const bool interrupts = PyErr_GivenExceptionMatches(type, PyExc_Exception) == 0;
  if (PyList_Append(interrupts ? binding.interrupts : binding.errors, value) != 0) PyErr_Clear();
  for (PyObject* part : {type, value, traceback}) Py_XDECREF(part);
  return interrupts ? 1 : -1;  // Ctrl-C is no fault of the step's, which can be tried again
}

// NumPy's kind, as SciPy passes, with which 1 / 0 is no exception.
Object number(double value) {
  Object scalar(PyArrayScalar_New(Double));
  if (scalar) PyArrayScalar_ASSIGN(scalar.get(), Double, value);
  return scalar;
}

Object flag(int value) { return Object(PyBool_FromLong(value)); }

Object state(const Binding& binding, const double* values) {
  const npy_intp size = binding.n / (1 + binding.complex_state);
  Object array(PyArray_SimpleNew(1, &size, binding.complex_state != 0 ? NPY_CDOUBLE : NPY_DOUBLE));
  if (array)
    std::copy_n(values, binding.n,
                static_cast<double*>(PyArray_DATA(reinterpret_cast<PyArrayObject*>(array.get()))));
  return array;
}

bool copy_result(const Binding& binding, PyObject* result, double* to) {
  const char* name = binding.name.c_str();
  const npy_intp size = binding.result_n / (1 + binding.complex_result);
  if (result == Py_None) {
    PyErr_Format(PyExc_TypeError, "%s returned None, but an array of shape (%zd,) is needed", name,
                 size);
    return false;
  }
  const Object found(PyArray_FROM_O(result));
  if (!found) return false;
  if (PyArray_ISCOMPLEX(reinterpret_cast<PyArrayObject*>(found.get())) &&
      binding.complex_result == 0) {
    PyErr_Format(PyExc_TypeError, "%s returned complex values; give a complex y0", name);
    return false;
  }
  const Object converted(PyArray_FROM_OTF(found.get(),
                                          binding.complex_result != 0 ? NPY_CDOUBLE : NPY_DOUBLE,
                                          NPY_ARRAY_IN_ARRAY | NPY_ARRAY_FORCECAST));
  if (!converted) return false;
  auto* array = reinterpret_cast<PyArrayObject*>(converted.get());
  const auto* values = static_cast<const double*>(PyArray_DATA(array));
  if (PyArray_NDIM(array) == 0 && binding.spreads_scalar != 0) {
    for (npy_intp i = 0; i < binding.result_n; ++i) to[i] = values[i & binding.complex_result];
    return true;
  }
  if (PyArray_SIZE(array) != size || (PyArray_NDIM(array) > 1 && size > 1)) {
    const Object shape(PyObject_GetAttrString(converted.get(), "shape"));
    if (shape)
      PyErr_Format(PyExc_ValueError, "%s returned shape %R, but shape (%zd,) is needed", name,
                   shape.get(), size);
    return false;
  }
  std::copy_n(values, binding.result_n, to);
  return true;
}

// With the GIL. Without a place for a result, it returns whether that is True.
template <class... Arguments>
int call(const Binding& binding, double* result_to, Arguments... arguments) {
  if (!(arguments && ...)) return store_exception(binding);
  const Object result(or_wait_for_exit([&] {
    return InterpreterLock::is_on_worker()
               ? PyObject_CallFunctionObjArgs(binding.on_worker, binding.function,
                                              arguments.get()..., nullptr)
               : PyObject_CallFunctionObjArgs(binding.function, arguments.get()..., nullptr);
  }));
  if (!result) return store_exception(binding);
  if (result_to != nullptr)
    return or_wait_for_exit([&] { return copy_result(binding, result.get(), result_to); })
               ? 0
               : store_exception(binding);
  return result.get() == Py_True ? 1 : 0;
}

// f, the event functions and the Jacobian.
int of_time_and_state(double t, const double* y, double* result, void* user) {
  const InterpreterLock lock;
  return call(binding_of(user), result, number(t), state(binding_of(user), y));
}

// The `user` pointer of a compiled f or g. _compiled.py has the same structure.
struct Compiled {
  void (*function)();
  void* user;
  std::size_t n;
  int has_status;
  Binding* interpreted;  // if not null, it repeats a call that fails, to raise the exception
};

int compiled_slope(double t, const double* y, double* dydt, void* user) {
  const Compiled& f = *static_cast<const Compiled*>(user);
  // A numba cfunc that raises returns 0, with some components unset.
  std::fill_n(dydt, f.n, std::numeric_limits<double>::quiet_NaN());
  if (f.has_status == 0) {
    reinterpret_cast<void (*)(double, const double*, double*, void*)>(f.function)(t, y, dydt,
                                                                                  f.user);
    return 0;
  }
  const int status = reinterpret_cast<ridc_rhs_fn>(f.function)(t, y, dydt, f.user);
  return status != 0 && f.interpreted != nullptr ? of_time_and_state(t, y, dydt, f.interpreted)
                                                 : status;
}

// The progress callback. Even with a compiled f it lets Python see Ctrl-C.
int monitor(double t, const double* y, void* user) {
  Binding& binding = binding_of(user);
  try {
    if (binding.records) {
      binding.record.push_back(t);
      binding.record.insert(binding.record.end(), y, y + binding.n);
    }
  } catch (const std::bad_alloc&) {
    const InterpreterLock lock;
    PyErr_NoMemory();
    return store_exception(binding);
  }
  const bool has_function = binding.function != Py_None;
  const Clock::time_point now = Clock::now();
  if (!has_function && now - binding.last_look < std::chrono::milliseconds(50)) return 0;
  binding.last_look = now;
  const InterpreterLock lock;
  if (PyErr_CheckSignals() != 0) return store_exception(binding);
  if (PyList_GET_SIZE(binding.interrupts) > 0) return 1;
  return has_function ? call(binding, nullptr, number(t), state(binding, y)) : 0;
}

void trace(int level, double t, double h, int accepted, double error, const double* y, void* user) {
  const InterpreterLock lock;
  call(binding_of(user), nullptr, Object(PyLong_FromLong(level)), number(t), number(h),
       flag(accepted), number(error), state(binding_of(user), y));
}

int stepper(double t, double h, double* y, void* user) {
  const InterpreterLock lock;
  return call(binding_of(user), y, number(t), number(h), state(binding_of(user), y));
}

int action(int which, double t, double* y, void* user) {
  const InterpreterLock lock;
  return call(binding_of(user), y, Object(PyLong_FromLong(which)), number(t),
              state(binding_of(user), y));
}

// The setup and the solve share one `user` pointer, so one Python function serves both.
int linear_setup(double t, const double* y, double gamma, int new_jacobian, void* user) {
  const InterpreterLock lock;
  return call(binding_of(user), nullptr, number(t), state(binding_of(user), y), number(gamma),
              flag(new_jacobian));
}

int linear_solve(double t, const double* y, double gamma, const double* b, double* x, void* user) {
  const InterpreterLock lock;
  const Binding& binding = binding_of(user);
  return call(binding, x, number(t), state(binding, y), number(gamma), state(binding, b));
}

PyObject* bind(PyObject* /*module*/, PyObject* arguments) try {
  auto binding = std::make_unique<Binding>();
  const char* name = nullptr;
  if (PyArg_ParseTuple(arguments, "OOO!O!snpnpp", &binding->function, &binding->on_worker,
                       &PyList_Type, &binding->errors, &PyList_Type, &binding->interrupts, &name,
                       &binding->n, &binding->complex_state, &binding->result_n,
                       &binding->complex_result, &binding->spreads_scalar) == 0) {
    return nullptr;
  }
  binding->name = name;
  const auto destroy = [](PyObject* capsule) {
    delete static_cast<Binding*>(PyCapsule_GetPointer(capsule, nullptr));
  };
  PyObject* capsule = PyCapsule_New(binding.get(), nullptr, destroy);
  return capsule == nullptr ? nullptr
                            : Py_BuildValue("NN", capsule, PyLong_FromVoidPtr(binding.release()));
} catch (const std::bad_alloc&) {
  return PyErr_NoMemory();
}

// Frees a solver with the last reference, which is after any finaliser that could still use it.
PyObject* own(PyObject* /*module*/, PyObject* address) {
  void* solver = PyLong_AsVoidPtr(address);
  if (PyErr_Occurred() != nullptr) return nullptr;
  return PyCapsule_New(solver, nullptr, [](PyObject* capsule) {
    auto* owned = static_cast<ridc_solver*>(PyCapsule_GetPointer(capsule, nullptr));
    PyThreadState* state = PyEval_SaveThread();  // its workers need the lock to end
    ridc_free(owned);
    or_wait_for_exit([state] { PyEval_RestoreThread(state); });
  });
}

PyObject* take_steps(PyObject* /*module*/, PyObject* arguments) {
  PyObject* capsule = nullptr;
  int go_on = 0;
  if (PyArg_ParseTuple(arguments, "Op", &capsule, &go_on) == 0) return nullptr;
  auto* binding = static_cast<Binding*>(PyCapsule_GetPointer(capsule, nullptr));
  if (binding == nullptr) return nullptr;
  const std::vector<double> record = std::move(binding->record);
  binding->records = go_on != 0;
  return PyByteArray_FromStringAndSize(reinterpret_cast<const char*>(record.data()),
                                       static_cast<Py_ssize_t>(record.size() * sizeof(double)));
}

}  // namespace

PyMODINIT_FUNC PyInit__callbacks() {  // NOLINT: Python fixes the name
  static std::array<PyMethodDef, 4> methods = {{{"bind", bind, METH_VARARGS, nullptr},
                                                {"own", own, METH_O, nullptr},
                                                {"take_steps", take_steps, METH_VARARGS, nullptr}}};
  static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_callbacks", nullptr, -1,
                                   methods.data()};
  if (_import_array() < 0) return nullptr;
  Object module(PyModule_Create(&definition));
  const auto add = [&](const char* name, auto function) {
    const Object address(PyLong_FromVoidPtr(reinterpret_cast<void*>(function)));
    return address && PyModule_AddObjectRef(module.get(), name, address.get()) == 0;
  };
  const bool complete = module && add("OF_TIME_AND_STATE", of_time_and_state) &&
                        add("COMPILED_SLOPE", compiled_slope) && add("MONITOR", monitor) &&
                        add("TRACE", trace) && add("STEPPER", stepper) && add("ACTION", action) &&
                        add("LINEAR_SETUP", linear_setup) && add("LINEAR_SOLVE", linear_solve);
#ifdef Py_GIL_DISABLED
  if (complete) PyUnstable_Module_SetGIL(module.get(), Py_MOD_GIL_NOT_USED);
#endif
  return complete ? module.release() : nullptr;
}
