// ridc._callbacks: what the package needs beside the bare C API. _callbacks.pyi describes it.
#define RIDC_IMPORTS_NUMPY
#include "callbacks.hpp"
#include "member_log.hpp"
#include "plain_solve.hpp"

namespace {

PyObject* bind(PyObject* /*module*/, PyObject* arguments) try {
  auto binding = std::make_unique<Binding>();
  const char* name = nullptr;
  PyObject* parameters = nullptr;
  int takes_numpy_time = 0;
  PyObject* nonnegative = nullptr;
  if (PyArg_ParseTuple(arguments, "OOOO!sO&O&OO!pppO!", &binding->function, &binding->on_worker,
                       &binding->errors, &PyList_Type, &binding->interrupts, &name, Form::parse,
                       &binding->state, Form::parse, &binding->result, &parameters, &PyTuple_Type,
                       &binding->args, &binding->spreads_scalar, &binding->skips_calls,
                       &takes_numpy_time, &PyArray_Type, &nonnegative) == 0 ||
      (parameters != Py_None && Form::parse(parameters, &binding->parameters.emplace()) == 0)) {
    return nullptr;
  }
  binding->name = name;
  binding->nonnegative = static_cast<const npy_bool*>(PyArray_DATA(as_array(nonnegative)));
  binding->takes_numpy_time = takes_numpy_time != 0;
  return capsule_and_address(std::move(binding));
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
  static std::array<PyMethodDef, 7> methods = {
      {{"bind", bind, METH_VARARGS, nullptr},
       {"own", own, METH_O, nullptr},
       {"solve_plainly", solve_plainly, METH_VARARGS, nullptr},
       {"take_steps", take_steps, METH_VARARGS, nullptr},
       {"open_member_log", open_member_log, METH_VARARGS, nullptr},
       {"read_member_log", read_member_log, METH_O, nullptr}}};
  static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_callbacks", nullptr, -1,
                                   methods.data()};
  if (_import_array() < 0) return nullptr;
  Object module(PyModule_Create(&definition));
  const auto add = [&](const char* name, auto function) {
    const Object address(PyLong_FromVoidPtr(reinterpret_cast<void*>(function)));
    return address && PyModule_AddObjectRef(module.get(), name, address.get()) == 0;
  };
  const bool complete = module && add("OF_TIME_AND_STATE", of_time_and_state) &&
                        add("BATCH", batch) && add("COMPILED_SLOPE", compiled_slope) &&
                        add("MONITOR", monitor) && add("TRACE", trace) && add("STEPPER", stepper) &&
                        add("ACTION", action) && add("JVP", jvp) && add("VJP", vjp) &&
                        add("LINEAR_SETUP", linear_setup) && add("LINEAR_SOLVE", linear_solve) &&
                        add("GIVE_OWN_TIMES", give_own_times) && add("LOG_MEMBER", log_member);
#ifdef Py_GIL_DISABLED
  if (complete) PyUnstable_Module_SetGIL(module.get(), Py_MOD_GIL_NOT_USED);
#endif
  return complete ? module.release() : nullptr;
}
