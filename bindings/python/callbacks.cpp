#include "callbacks.hpp"

#include <algorithm>
#include <limits>

namespace {

Object flag(int value) { return Object(PyBool_FromLong(value)); }
Object state(const Binding& binding, const double* values) {
  return array_of(binding.state, values);
}

// With the GIL. Without a place for a result, it returns whether that is True.
template <class... Arguments>
int call(const Binding& binding, double* result_to, Arguments... arguments) {
  std::array all = {std::move(arguments)..., Object()};
  if (binding.parameters)
    all.back() = read_only(array_of(*binding.parameters, ridc_current_parameters()));
  const Object result =
      call_with(binding, std::span(all).first(all.size() - (binding.parameters ? 0 : 1)));
  if (!result) return store_exception(binding);
  if (result_to != nullptr)
    return or_wait_for_exit([&] { return copy_result(binding, result.get(), result_to); })
               ? 0
               : store_exception(binding);
  return result.get() == Py_True ? 1 : 0;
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

}  // namespace

int of_time_and_state(double t, const double* y, double* result, void* user) {
  const InterpreterLock lock;
  const Binding& binding = binding_of(user);
  return binding.takes_state_first ? call(binding, result, state(binding, y), number(t))
                                   : call(binding, result, number(t), state(binding, y));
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
  const Compiled& f = *static_cast<const Compiled*>(user);
  // A numba cfunc that raises returns 0, with some components unset.
  std::fill_n(dydt, f.n, std::numeric_limits<double>::quiet_NaN());
  const void* last = f.last == Compiled::Last::parameters ? ridc_current_parameters() : f.user;
  if (f.has_status == 0) {
    reinterpret_cast<void (*)(double, const double*, double*, const void*)>(f.function)(t, y, dydt,
                                                                                        last);
    return 0;
  }
  const int status =
      f.last == Compiled::Last::both
          ? reinterpret_cast<int (*)(double, const double*, double*, const void*, const double*)>(
                f.function)(t, y, dydt, last, ridc_current_parameters())
          : reinterpret_cast<int (*)(double, const double*, double*, const void*)>(f.function)(
                t, y, dydt, last);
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

int jvp(double t, const double* y, const double* v, int64_t parameter, double* product,
        void* user) {
  const InterpreterLock lock;
  const Binding& binding = binding_of(user);
  return call(binding, product, number(t), state(binding, y), state(binding, v),
              Object(PyLong_FromLongLong(parameter)));
}

int vjp(double t, const double* y, const double* v, double* by_y, double* by_p, void* user) {
  const Binding& binding = binding_of(user);
  std::vector<double> both(binding.result.doubles());
  const InterpreterLock lock;
  const int status = call(binding, both.data(), number(t), state(binding, y), state(binding, v));
  const auto middle = both.begin() + binding.state.doubles();
  std::copy(both.begin(), middle, by_y);
  std::copy(middle, both.end(), by_p);
  return status;
}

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
