// The entry points for a solution as plain data.
#include "api/arguments.hpp"
#include "api/handle.hpp"
#include "solver/solution_record.hpp"

using namespace ridc;

int ridc_get_record_size(const ridc_solver* s, int64_t* value) {
  return guarded(s, [&](const Solver& solver) {
    *not_null(value, "value") = static_cast<int64_t>(solver.record_size());
  });
}

int ridc_take_record(ridc_solver* s, int64_t size, double* record) {
  return guarded(s, [&](Solver& solver) {
    const auto needed = static_cast<int64_t>(solver.record_size());
    if (size != needed) reject("size is ", size, ", but the record holds ", needed, " doubles");
    solver.take_record(not_null(record, "record"));
  });
}

int ridc_evaluate_record(int64_t size, const double* record, int64_t n, int64_t count,
                         const double* times, double* states) {
  try {
    if (size < 0 || count < 0) reject("size and count must not be negative");
    within(n, 0, RIDC_MAX_SIZE, "n");
    if (count > 0) not_null(times, "times");
    if (count > 0 && n > 0) not_null(states, "states");
    const std::span wanted(times, static_cast<std::size_t>(count));
    for (const double t : wanted) finite(t, "t");
    evaluate_record({not_null(record, "record"), static_cast<std::size_t>(size)},
                    static_cast<std::size_t>(n), wanted, states);
    return RIDC_OK;
  } catch (...) {
    return report_exception(thread_message());
  }
}
