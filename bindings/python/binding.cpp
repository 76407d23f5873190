#include "binding.hpp"

#include <numpy/arrayscalars.h>

#include <algorithm>

namespace {

// A flat result may stand for any shape, and one row for a vector.
bool has_shape(PyArrayObject* array, const Form& form) {
  const int axes = PyArray_NDIM(array);
  if (PyArray_SIZE(array) != form.size()) return false;
  const bool is_row = axes == 2 && form.axes == 1 && PyArray_DIM(array, 0) == 1;
  return axes <= 1 || form.size() == 1 || is_row ||
         (axes == form.axes &&
          PyArray_CompareLists(PyArray_DIMS(array), form.shape.data(), axes) != 0);
}

Object shape_of(const Form& form) {
  return Object(PyArray_IntTupleFromIntp(form.axes, form.shape.data()));
}

// Most small models return such a list, which NumPy would take longer to convert than f to make.
bool copy_list_of_floats(const Form& form, PyObject* result, double* to) {
  if (!(PyList_CheckExact(result) || PyTuple_CheckExact(result)) || form.is_complex ||
      PySequence_Fast_GET_SIZE(result) != form.size())
    return false;
  for (PyObject* item : std::span(PySequence_Fast_ITEMS(result), form.size())) {
    if (!PyFloat_Check(item)) return false;
    *to++ = PyFloat_AS_DOUBLE(item);
  }
  return true;
}

}  // namespace

int Form::parse(PyObject* tuple, void* form) {
  Form& own = *static_cast<Form*>(form);
  PyObject* shape = nullptr;
  int is_complex = 0;
  if (PyArg_ParseTuple(tuple, "O!p", &PyTuple_Type, &shape, &is_complex) == 0) return 0;
  own.is_complex = is_complex != 0;
  own.axes = PyArray_IntpFromSequence(shape, own.shape.data(), kMostAxes);
  if (own.axes > kMostAxes)
    PyErr_Format(PyExc_ValueError, "an array may have %d axes at most", kMostAxes);
  return own.axes >= 0 && own.axes <= kMostAxes ? 1 : 0;
}

int store_exception(const Binding& binding) {
  PyObject* type = nullptr;
  PyObject* value = nullptr;
  PyObject* traceback = nullptr;
  PyErr_Fetch(&type, &value, &traceback);
  PyErr_NormalizeException(&type, &value, &traceback);
  if (traceback != nullptr) PyException_SetTraceback(value, traceback);
  const bool interrupts = PyErr_GivenExceptionMatches(type, PyExc_Exception) == 0;
  const Object appended(or_wait_for_exit([&] {
    return PyObject_CallMethod(interrupts ? binding.interrupts : binding.errors, "append", "O",
                               value);
  }));
  if (!appended) PyErr_Clear();
  for (PyObject* part : {type, value, traceback}) Py_XDECREF(part);
  return interrupts ? 1 : -1;  // Ctrl-C is no fault of the step's, which can be tried again
}

Object numpy_number(double value) {
  Object scalar(PyArrayScalar_New(Double));
  if (scalar) PyArrayScalar_ASSIGN(scalar.get(), Double, value);
  return scalar;
}

Object array_of(const Form& form, const double* values) {
  Object array(PyArray_SimpleNew(form.axes, form.shape.data(), form.type()));
  if (!array) return array;
  std::copy_n(values, form.doubles(), doubles_of(array));
  return form.axes > 0 ? std::move(array) : Object(PyArray_Return(as_array(array.release())));
}

Object read_only(Object array) {
  if (array && PyArray_Check(array.get()))
    PyArray_CLEARFLAGS(as_array(array.get()), NPY_ARRAY_WRITEABLE);
  return array;
}

Object converted_result(const Binding& binding, PyObject* result) {
  const Form& form = binding.result;
  if (PyArray_CheckExact(result) && PyArray_TYPE(as_array(result)) == form.type() &&
      PyArray_ISCARRAY_RO(as_array(result)))
    return Object(Py_NewRef(result));
  const char* name = binding.name.c_str();
  if (result == Py_None) {
    if (const Object shape = shape_of(form))
      PyErr_Format(PyExc_TypeError, "%s returned None, but an array of shape %R is needed", name,
                   shape.get());
    return nullptr;
  }
  const Object found(PyArray_FROM_O(result));
  if (!found) return nullptr;
  if (PyArray_ISCOMPLEX(as_array(found.get())) && !form.is_complex) {
    PyErr_Format(PyExc_TypeError, "%s returned complex values; give a complex y0", name);
    return nullptr;
  }
  return Object(
      PyArray_FROM_OTF(found.get(), form.type(), NPY_ARRAY_IN_ARRAY | NPY_ARRAY_FORCECAST));
}

bool copy_result(const Binding& binding, PyObject* result, double* to) {
  const Form& form = binding.result;
  if (copy_list_of_floats(form, result, to)) return true;
  const Object converted = converted_result(binding, result);
  if (!converted) return false;
  const double* values = doubles_of(converted);
  if (PyArray_NDIM(as_array(converted.get())) == 0 && binding.spreads_scalar != 0) {
    for (npy_intp i = 0; i < form.doubles(); ++i) to[i] = values[form.is_complex ? i % 2 : 0];
    return true;
  }
  // Event functions may be shaped as the state is.
  const bool is_as_state =
      form.size() == binding.state.size() && has_shape(as_array(converted.get()), binding.state);
  if (!has_shape(as_array(converted.get()), form) && !is_as_state) {
    const Object found(PyObject_GetAttrString(converted.get(), "shape"));
    const Object needed = shape_of(form);
    if (found && needed)
      PyErr_Format(PyExc_ValueError, "%s returned shape %R, but shape %R is needed",
                   binding.name.c_str(), found.get(), needed.get());
    return false;
  }
  std::copy_n(values, form.doubles(), to);
  return true;
}

Object call_with(const Binding& binding, std::span<const Object> arguments) {
  if (!std::ranges::all_of(arguments, [](const Object& argument) { return argument != nullptr; }))
    return nullptr;
  const std::span args(PySequence_Fast_ITEMS(binding.args), PyTuple_GET_SIZE(binding.args));
  const std::size_t count = arguments.size() + args.size();
  std::array<PyObject*, 24> few{binding.function};
  std::vector<PyObject*> many(count < few.size() ? 0 : count + 1, binding.function);
  PyObject** all = many.empty() ? few.data() : many.data();
  std::ranges::copy(args, std::ranges::transform(arguments, all + 1, &Object::get).out);
  return Object(or_wait_for_exit([&] {
    return InterpreterLock::is_on_worker() && binding.on_worker != nullptr
               ? PyObject_Vectorcall(binding.on_worker, all, count + 1, nullptr)
               : PyObject_Vectorcall(binding.function, all + 1, count, nullptr);
  }));
}
