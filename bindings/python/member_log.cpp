#include "member_log.hpp"

#include <mutex>

namespace {

// Python owns the arrays, which have a row for each member unless it says otherwise.
struct MemberLog {
  // Member m has the impulses from first_impulses[m] up to the next member's first. Null: none.
  const int64_t* first_impulses = nullptr;
  const double* times = nullptr;
  const int64_t* components = nullptr;
  const double* amounts = nullptr;
  const int64_t* first_breaks = nullptr;  // likewise
  const double* break_points = nullptr;
  double* last_times = nullptr;
  double* last_states = nullptr;
  int64_t* counts = nullptr;  // of kCounters
  int* verdicts = nullptr;    // on the last global error; null without one
  long long outputs = 0;
  long long size = 0;                   // of one output's sensitivities
  double* sensitivities = nullptr;      // each followed by its errors; null without them
  int* sensitivity_verdicts = nullptr;  // likewise
  std::mutex mutex;
  std::vector<double> events;  // rows of member, function, t and y
  std::vector<std::pair<int64_t, std::string>> messages;
};

constexpr std::array kCounters = {RIDC_RHS_CALLS, RIDC_JACOBIANS, RIDC_FACTORIZATIONS};

int parse_address(PyObject* array, void* address) {
  *static_cast<void**>(address) = array == Py_None ? nullptr : PyArray_DATA(as_array(array));
  return 1;
}

void log_sensitivities(const MemberLog& log, int64_t member, const ridc_solver* own) {
  for (int64_t k = 0; k < log.outputs; ++k) {
    double* values = log.sensitivities + 2 * (member * log.outputs + k) * log.size;
    int* verdicts = log.sensitivity_verdicts + 2 * member;
    const int status = ridc_get_output_sensitivities(own, k, values, nullptr);
    if (status != RIDC_OK && status != RIDC_ERR_UNTRUSTED) return;  // it has ended before
    verdicts[0] = status;
    if (log.verdicts != nullptr)
      verdicts[1] = ridc_get_output_sensitivities(own, k, nullptr, values + log.size);
  }
}

}  // namespace

int give_own_times(int64_t member, ridc_solver* own, void* user) {
  const MemberLog& log = *static_cast<MemberLog*>(user);
  int status = RIDC_OK;
  if (const int64_t* firsts = log.first_impulses) {
    const int64_t first = firsts[member];
    status = ridc_set_impulses(own, firsts[member + 1] - first, log.times + first,
                               log.components + first, log.amounts + first);
  }
  if (const int64_t* firsts = log.first_breaks; firsts != nullptr && status == RIDC_OK)
    status = ridc_set_break_points(own, firsts[member + 1] - firsts[member],
                                   log.break_points + firsts[member]);
  return status;
}

int log_member(int64_t member, ridc_solver* own, void* user) {
  MemberLog& log = *static_cast<MemberLog*>(user);
  const std::string message = ridc_last_error(own);
  int64_t n = 0;
  ridc_get_size(own, &n);
  double* state = log.last_states + member * n;
  if (log.verdicts != nullptr) log.verdicts[member] = ridc_get_global_error(own, state);
  ridc_get_state(own, log.last_times + member, state);
  int64_t* count = log.counts + member * std::ssize(kCounters);
  for (const int counter : kCounters) ridc_get_counter(own, RIDC_ALL_LEVELS, counter, count++);
  if (log.sensitivities != nullptr) log_sensitivities(log, member, own);
  int64_t events = 0;
  ridc_get_event_count(own, &events);
  if (events == 0 && message.empty()) return 0;

  const std::lock_guard lock(log.mutex);
  if (!message.empty()) log.messages.emplace_back(member, message);
  for (int64_t k = 0; k < events; ++k) {
    log.events.resize(log.events.size() + 3 + n);
    double* row = &log.events[log.events.size() - 3 - n];
    int which = 0;
    ridc_get_event(own, k, &which, row + 2, row + 3);
    row[0] = static_cast<double>(member);
    row[1] = which;
  }
  return 0;
}

PyObject* open_member_log(PyObject* /*module*/, PyObject* arguments) try {
  auto log = std::make_unique<MemberLog>();
  const int parsed = PyArg_ParseTuple(
      arguments, "O&O&O&O&O&O&O&O&O&O&LLO&O&", parse_address, &log->first_impulses, parse_address,
      &log->times, parse_address, &log->components, parse_address, &log->amounts, parse_address,
      &log->first_breaks, parse_address, &log->break_points, parse_address, &log->last_times,
      parse_address, &log->last_states, parse_address, &log->counts, parse_address, &log->verdicts,
      &log->outputs, &log->size, parse_address, &log->sensitivities, parse_address,
      &log->sensitivity_verdicts);
  return parsed == 0 ? nullptr : capsule_and_address(std::move(log));
} catch (const std::bad_alloc&) {
  return PyErr_NoMemory();
}

PyObject* read_member_log(PyObject* /*module*/, PyObject* capsule) {
  const auto* log = static_cast<MemberLog*>(PyCapsule_GetPointer(capsule, nullptr));
  if (log == nullptr) return nullptr;
  const Object messages(PyDict_New());
  const Object events = array_of({.shape = {std::ssize(log->events)}}, log->events.data());
  if (!messages || !events) return nullptr;
  for (const auto& [member, message] : log->messages) {
    const Object key(PyLong_FromLongLong(member));
    const Object value(PyUnicode_FromString(message.c_str()));
    if (!key || !value || PyDict_SetItem(messages.get(), key.get(), value.get()) != 0)
      return nullptr;
  }
  return PyTuple_Pack(2, events.get(), messages.get());
}
