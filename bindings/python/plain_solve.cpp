#include "plain_solve.hpp"

#include <algorithm>
#include <cmath>

#include "callbacks.hpp"

namespace {

// Null, with no exception, for anything but a vector of real numbers.
Object vector_of(PyObject* values) {
  // Other kinds may carry units.
  if (!PyArray_CheckExact(values) && !PyList_Check(values) && !PyTuple_Check(values))
    return nullptr;
  Object array(PyArray_FROM_O(values));
  if (array && PyArray_NDIM(as_array(array.get())) == 1) {
    array = Object(PyArray_FROM_OTF(array.get(), NPY_DOUBLE, NPY_ARRAY_IN_ARRAY));
    if (array) return array;
  }
  PyErr_Clear();
  return nullptr;
}

std::span<const double> span_of(const Object& array) {
  return {doubles_of(array), static_cast<std::size_t>(PyArray_SIZE(as_array(array.get())))};
}

class PlainSolve {
 public:
  PlainSolve() = default;
  PlainSolve(const PlainSolve&) = delete;
  PlainSolve& operator=(const PlainSolve&) = delete;
  ~PlainSolve() { ridc_free(solver_); }

  bool parse(PyObject* arguments) {
    PyObject* compiled = nullptr;
    int takes_state_first = 0;
    int takes_numpy_time = 0;
    if (PyArg_ParseTuple(arguments, "OOO!ppOOOOOOiiL", &f_.function, &compiled, &PyTuple_Type,
                         &f_.args, &takes_state_first, &takes_numpy_time, &given_.params,
                         &given_.y0, &given_.span, &given_.times, &given_.rtol, &given_.atol,
                         &method_, &cores_, &step_limit_) == 0)
      return false;
    f_.takes_state_first = takes_state_first != 0;
    f_.takes_numpy_time = takes_numpy_time != 0;
    if (compiled == Py_None) return true;
    compiled_ = *static_cast<const Compiled*>(PyLong_AsVoidPtr(compiled));
    if (compiled_->last == Compiled::Last::both) compiled_->interpreted = &f_;
    return true;
  }

  // False for input that is unusual or wrong, which the general way serves or names.
  bool prepare() {
    const Object y0 = vector_of(given_.y0);
    if (!y0 || !raised_ || !interrupts_ || !read_times()) return false;
    f_.errors = raised_.get();
    f_.interrupts = watch_.errors = watch_.interrupts = interrupts_.get();
    f_.name = "fun";
    f_.state = f_.result = watch_.state = {.shape = {std::ssize(span_of(y0))}};
    f_.spreads_scalar = given_.span != Py_None ? 1 : 0;  // as solve_ivp does, but not odeint
    watch_.function = Py_None;
    watch_.records = given_.times == Py_None;
    watch_.last_look = std::chrono::steady_clock::now();
    if (compiled_) compiled_->n = span_of(y0).size();
    const int created =
        compiled_ ? ridc_create(&solver_, n(), compiled_slope, &*compiled_, t0_, doubles_of(y0))
                  : ridc_create(&solver_, n(), of_time_and_state, &f_, t0_, doubles_of(y0));
    if (watch_.records) {
      watch_.record.assign(1, t0_);
      watch_.record.insert(watch_.record.end(), span_of(y0).begin(), span_of(y0).end());
    }
    return created == RIDC_OK && set_tolerances() && set_parameters() &&
           ridc_set_stop_time(solver_, times_.back()) == RIDC_OK &&
           (cores_ == 0 || ridc_set_cores(solver_, cores_) == RIDC_OK) &&
           ridc_set_method(solver_, method_, method_, 0) == RIDC_OK &&
           ridc_set_step_limit(solver_, step_limit_) == RIDC_OK &&
           ridc_set_progress(solver_, monitor, &watch_) == RIDC_OK;
  }

  PyObject* run() {
    const std::array shape = {static_cast<npy_intp>(times_.size()), n()};
    Object states(PyArray_SimpleNew(2, shape.data(), NPY_DOUBLE));
    Object y_last(PyArray_SimpleNew(1, &shape[1], NPY_DOUBLE));
    if (!states || !y_last) return nullptr;
    double* rows = doubles_of(states);
    std::fill_n(rows, shape[0] * n(), NAN);
    int64_t written = 0;
    PyThreadState* thread = PyEval_SaveThread();
    const int status = watch_.records ? ridc_step_until(solver_, times_[0], nullptr, rows)
                                      : ridc_step_outputs(solver_, shape[0], times_.data(), rows,
                                                          nullptr, &written);
    or_wait_for_exit([thread] { PyEval_RestoreThread(thread); });
    if (raises(status)) return nullptr;

    Object times;
    if (watch_.records) {
      split_record(times, states);
    } else {
      times = array_of({.shape = {std::min<npy_intp>(written, kept_)}}, times_.data());
    }
    double t_last = 0;
    ridc_get_state(solver_, &t_last, doubles_of(y_last));
    if (!times || !states) return nullptr;
    return Py_BuildValue("issiOOdOLLLL", status, ridc_last_error(solver_),
                         ridc_last_warning(solver_), ridc_last_warning_kind(solver_), times.get(),
                         states.get(), t_last, y_last.get(), count(RIDC_ACCEPTED_STEPS, 0),
                         count(RIDC_RHS_CALLS), count(RIDC_JACOBIANS), count(RIDC_FACTORIZATIONS));
  }

 private:
  npy_intp n() const { return f_.state.shape[0]; }
  long long count(int counter, int level = RIDC_ALL_LEVELS) const {
    int64_t value = 0;
    ridc_get_counter(solver_, level, counter, &value);
    return value;
  }

  // The last one is the end. Without a span they give it, and may repeat.
  bool read_times() {
    if (given_.times != Py_None) {
      const Object times = vector_of(given_.times);
      if (!times) return false;
      times_.assign(span_of(times).begin(), span_of(times).end());
    }
    kept_ = std::ssize(times_);
    const bool has_span = given_.span != Py_None;
    if (has_span) {
      const Object span = vector_of(given_.span);
      if (!span || span_of(span).size() != 2) return false;
      t0_ = span_of(span)[0];
      times_.push_back(span_of(span)[1]);
    }
    if (times_.empty()) return false;
    if (!has_span) t0_ = times_[0];
    const double direction = times_.back() > t0_ ? 1 : -1;
    constexpr double kFarAway = 1e300;
    bool is_usual = times_.back() != t0_ && std::abs(times_.back()) < kFarAway &&
                    direction * (times_[0] - t0_) >= 0;
    for (std::size_t k = 1; k < times_.size(); ++k) {
      const double gap = direction * (times_[k] - times_[k - 1]);
      is_usual &= has_span && k + 1 < times_.size() ? gap > 0 : gap >= 0;
    }
    return is_usual;
  }

  bool set_tolerances() const {
    if (!PyFloat_Check(given_.rtol) || PyFloat_AS_DOUBLE(given_.rtol) == 0) return false;
    const double rtol = PyFloat_AS_DOUBLE(given_.rtol);
    if (PyFloat_Check(given_.atol))
      return ridc_set_tol(solver_, rtol, PyFloat_AS_DOUBLE(given_.atol)) == RIDC_OK;
    const Object atols = vector_of(given_.atol);
    return atols && std::ssize(span_of(atols)) == n() &&
           ridc_set_tol(solver_, rtol, 0) == RIDC_OK &&
           ridc_set_atol_vector(solver_, doubles_of(atols)) == RIDC_OK;
  }

  bool set_parameters() {
    if (given_.params == Py_None) return true;
    const Object params = vector_of(given_.params);
    if (!params || span_of(params).empty()) return false;
    f_.parameters = {.shape = {std::ssize(span_of(params))}};
    return ridc_set_parameters(solver_, f_.parameters->size(), doubles_of(params)) == RIDC_OK;
  }

  bool raises(int status) const {
    const Py_ssize_t errors = status == RIDC_ERR_CALLBACK ? PyList_GET_SIZE(raised_.get()) : 0;
    PyObject* error = PyList_GET_SIZE(interrupts_.get()) > 0 ? PyList_GET_ITEM(interrupts_.get(), 0)
                      : errors > 0 ? PyList_GET_ITEM(raised_.get(), errors - 1)
                                   : nullptr;
    if (error != nullptr) PyErr_SetObject(PyExceptionInstance_Class(error), error);
    return error != nullptr;
  }

  void split_record(Object& times, Object& states) const {
    const std::array shape = {static_cast<npy_intp>(watch_.record.size()) / (n() + 1), n()};
    times = Object(PyArray_SimpleNew(1, shape.data(), NPY_DOUBLE));
    states = Object(PyArray_SimpleNew(2, shape.data(), NPY_DOUBLE));
    for (npy_intp k = 0; times && states && k < shape[0]; ++k) {
      const double* row = &watch_.record[k * (n() + 1)];
      doubles_of(times)[k] = *row;
      std::copy_n(row + 1, n(), doubles_of(states) + k * n());
    }
  }

  struct {
    PyObject* params;
    PyObject* y0;
    PyObject* span;
    PyObject* times;
    PyObject* rtol;
    PyObject* atol;
  } given_{};
  int method_ = RIDC_ADAMS;
  int cores_ = 0;
  long long step_limit_ = 0;
  double t0_ = 0;
  std::vector<double> times_;
  npy_intp kept_ = 0;  // of those
  Object raised_{PyList_New(0)};
  Object interrupts_{PyList_New(0)};
  Binding f_;
  Binding watch_;
  std::optional<Compiled> compiled_;
  ridc_solver* solver_ = nullptr;
};

}  // namespace

PyObject* solve_plainly(PyObject* /*module*/, PyObject* arguments) try {
  PlainSolve solve;
  if (!solve.parse(arguments)) return nullptr;
  if (solve.prepare()) return solve.run();
  return PyErr_Occurred() != nullptr ? nullptr : Py_NewRef(Py_None);
} catch (const std::bad_alloc&) {
  return PyErr_NoMemory();
}
