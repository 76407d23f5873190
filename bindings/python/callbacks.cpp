#include "callbacks.hpp"

#include <algorithm>
#include <limits>
#include <mutex>

namespace {

struct ToPython {
  Object operator()(double value) const {
    return has_numpy_time ? numpy_number(value) : Object(PyFloat_FromDouble(value));
  }
  Object operator()(const double* values) const { return array_of(state, values); }
  Object operator()(bool flag) const { return Object(PyBool_FromLong(flag ? 1 : 0)); }
  Object operator()(int64_t index) const { return Object(PyLong_FromLongLong(index)); }

  const Form& state;
  bool has_numpy_time;
};

// These three need the GIL. Without a place for a result, they return whether that is True. The
// first two return -1 with an exception set.

template <class... Arguments>
int call_once(const Binding& binding, bool has_numpy_time, double* result_to,
              Arguments... arguments) {
  const ToPython convert = {binding.state, has_numpy_time};
  std::array all = {convert(arguments)..., Object()};
  if (binding.parameters)
    all.back() = read_only(array_of(*binding.parameters, ridc_current_parameters()));
  const Object result =
      call_with(binding, std::span(all).first(all.size() - (binding.parameters ? 0 : 1)));
  if (!result) return -1;
  if (result_to != nullptr)
    return or_wait_for_exit([&] { return copy_result(binding, result.get(), result_to); }) ? 0 : -1;
  return result.get() == Py_True ? 1 : 0;
}

bool may_need_numpy_time() {
  return std::ranges::any_of(
      std::array{PyExc_ArithmeticError, PyExc_AttributeError, PyExc_TypeError},
      [](PyObject* type) { return PyErr_ExceptionMatches(type) != 0; });
}

template <class... Arguments>
int call_with_either_time(const Binding& binding, double* result_to, Arguments... arguments) {
  const bool had_numpy_time = binding.takes_numpy_time;
  int status = call_once(binding, had_numpy_time, result_to, arguments...);
  if (status >= 0 || had_numpy_time || !may_need_numpy_time()) return status;
  // An exception that does not repeat has another cause than the type, and must not be lost.
  std::array<PyObject*, 3> first{};
  PyErr_Fetch(first.data(), &first[1], &first[2]);
  if (call_once(binding, false, result_to, arguments...) >= 0) {
    PyErr_Restore(first[0], first[1], first[2]);
    return -1;
  }
  for (PyObject* part : first) Py_XDECREF(part);
  if (!may_need_numpy_time()) return -1;
  const bool is_only_here = PyErr_ExceptionMatches(PyExc_ArithmeticError) != 0;
  PyErr_Clear();
  status = call_once(binding, true, result_to, arguments...);
  if (status >= 0 && !is_only_here) binding.takes_numpy_time = true;
  return status;
}

template <class... Arguments>
int call(const Binding& binding, double* result_to, Arguments... arguments) {
  const int status = call_with_either_time(binding, result_to, arguments...);
  return status < 0 ? store_exception(binding) : status;
}

// A step may try a state below zero where the user has ruled that out. Null if y is no such state.
Object clipped(const Binding& binding, const double* y) {
  if (binding.nonnegative == nullptr) return nullptr;
  const Form flat = {.shape = {binding.state.doubles()}};
  Object state;
  for (npy_intp i = 0; i < flat.size(); ++i) {
    if (binding.nonnegative[i] == 0 || y[i] >= 0) continue;
    if (!state) state = array_of(flat, y);
    if (state) doubles_of(state)[i] = 0;
  }
  return state;
}

// Entries of `Width` doubles, from `rows` by `columns` to the reverse.
template <int Width>
void transpose(const double* from, npy_intp rows, npy_intp columns, double* to) {
  for (npy_intp row = 0; row < rows; ++row) {
    for (npy_intp column = 0; column < columns; ++column)
      std::copy_n(from + (row * columns + column) * Width, Width,
                  to + (column * rows + row) * Width);
  }
}

Object columns_of(Form form, npy_intp count, const double* points) {
  const npy_intp size = form.size();
  form.shape.at(form.axes) = count;
  Object array(PyArray_SimpleNew(form.axes + 1, form.shape.data(), form.type()));
  if (array)
    (form.is_complex ? transpose<2> : transpose<1>)(points, count, size, doubles_of(array));
  return array;
}

// _jitted.py's wrapper says whether the array that it has copied from is one of the `args`.
int call_jitted(Compiled& f, double t, const double* y, double* dydt) {
  constexpr int kResultIsBorrowed = 1;
  static std::recursive_mutex one_at_a_time;
  std::unique_lock turn(one_at_a_time, std::defer_lock);
  if (__atomic_load_n(&f.has_own_results, __ATOMIC_RELAXED) == 0) turn.lock();
  const int status =
      reinterpret_cast<int (*)(double, const double*, double*, const void*, const double*)>(
          f.function)(t, y, dydt, f.user, ridc_current_parameters());
  if (status == kResultIsBorrowed || (status == 0 && turn))
    __atomic_store_n(&f.has_own_results, status == 0 ? 1 : 0, __ATOMIC_RELAXED);
  return std::min(status, 0);
}

}  // namespace

int of_time_and_state(double t, const double* y, double* result, void* user) {
  const InterpreterLock lock;
  const Binding& binding = binding_of(user);
  const auto call_at = [&](const double* state) {
    return binding.takes_state_first ? call_with_either_time(binding, result, state, t)
                                     : call_with_either_time(binding, result, t, state);
  };
  int status = call_at(y);
  if (status < 0 && PyErr_ExceptionMatches(PyExc_Exception) != 0) {
    if (const Object state = clipped(binding, y)) {
      PyErr_Clear();
      status = call_at(doubles_of(state));
    }
  }
  return status < 0 ? store_exception(binding) : status;
}

int batch(int64_t count, const double* t, const double* y, const double* p, double* dydt,
          void* user) {
  const InterpreterLock lock;
  const Binding& binding = binding_of(user);
  const Form& form = binding.state;
  const std::array arguments = {
      columns_of({.axes = 0}, count, t), columns_of(form, count, y),
      binding.parameters ? read_only(columns_of(*binding.parameters, count, p)) : nullptr};
  Object result = call_with(binding, std::span(arguments).first(binding.parameters ? 3 : 2));
  if (result) result = or_wait_for_exit([&] { return converted_result(binding, result.get()); });
  if (result && PyArray_SIZE(as_array(result.get())) != form.size() * count) {
    PyErr_SetString(PyExc_ValueError, "a batch must return a slope for each point");
    result = nullptr;
  }
  if (!result) return store_exception(binding);
  (form.is_complex ? transpose<2> : transpose<1>)(doubles_of(result), form.size(), count, dydt);
  return 0;
}

int compiled_slope(double t, const double* y, double* dydt, void* user) {
  Compiled& f = *static_cast<Compiled*>(user);
  // A numba cfunc that raises returns 0, with some components unset.
  std::fill_n(dydt, f.n, std::numeric_limits<double>::quiet_NaN());
  const void* last = f.last == Compiled::Last::parameters ? ridc_current_parameters() : f.user;
  if (f.has_status == 0) {
    reinterpret_cast<void (*)(double, const double*, double*, const void*)>(f.function)(t, y, dydt,
                                                                                        last);
    return 0;
  }
  const int status = f.last == Compiled::Last::both
                         ? call_jitted(f, t, y, dydt)
                         : reinterpret_cast<int (*)(double, const double*, double*, const void*)>(
                               f.function)(t, y, dydt, last);
  return status != 0 && f.interpreted != nullptr ? of_time_and_state(t, y, dydt, f.interpreted)
                                                 : status;
}

int monitor(double t, const double* y, void* user) {
  Binding& binding = binding_of(user);
  try {
    if (binding.records) {
      binding.record.push_back(t);
      binding.record.insert(binding.record.end(), y, y + binding.state.doubles());
    }
  } catch (const std::bad_alloc&) {
    const InterpreterLock lock;
    PyErr_NoMemory();
    return store_exception(binding);
  }
  const bool has_function = binding.function != Py_None;
  const auto now = std::chrono::steady_clock::now();
  if ((!has_function || binding.skips_calls != 0) &&
      now - binding.last_look < std::chrono::milliseconds(50))
    return 0;
  binding.last_look = now;
  const InterpreterLock lock;
  if (PyErr_CheckSignals() != 0) return store_exception(binding);
  if (PyList_GET_SIZE(binding.interrupts) > 0) return 1;
  return has_function ? call(binding, nullptr, t, y) : 0;
}

void trace(int level, double t, double h, int accepted, double error, const double* y, void* user) {
  const InterpreterLock lock;
  call(binding_of(user), nullptr, int64_t{level}, t, h, accepted != 0, error, y);
}

int stepper(double t, double h, double* y, void* user) {
  const InterpreterLock lock;
  return call(binding_of(user), y, t, h, y);
}

int action(int which, double t, double* y, void* user) {
  const InterpreterLock lock;
  return call(binding_of(user), y, int64_t{which}, t, y);
}

int jvp(double t, const double* y, const double* v, int64_t parameter, double* product,
        void* user) {
  const InterpreterLock lock;
  const Binding& binding = binding_of(user);
  return call(binding, product, t, y, v, parameter);
}

int vjp(double t, const double* y, const double* v, double* by_y, double* by_p, void* user) {
  const Binding& binding = binding_of(user);
  std::vector<double> both(binding.result.doubles());
  const InterpreterLock lock;
  const int status = call(binding, both.data(), t, y, v);
  const auto middle = both.begin() + binding.state.doubles();
  std::copy(both.begin(), middle, by_y);
  std::copy(middle, both.end(), by_p);
  return status;
}

int linear_setup(double t, const double* y, double gamma, int new_jacobian, void* user) {
  const InterpreterLock lock;
  return call(binding_of(user), nullptr, t, y, gamma, new_jacobian != 0);
}

int linear_solve(double t, const double* y, double gamma, const double* b, double* x, void* user) {
  const InterpreterLock lock;
  const Binding& binding = binding_of(user);
  return call(binding, x, t, y, gamma, b);
}
