#pragma once

#include <cstddef>

namespace ridc {

// Makes the calls of a solver that runs on a fiber. The user's code must stay on the thread's own
// stack, which is the only one that an interpreter or a collector knows.
class Host {
 public:
  virtual ~Host() = default;

  // The batch, once other solvers have added their points.
  virtual int evaluate(std::size_t count, const double* t, const double* y, const double* p,
                       double* dydt) = 0;
  // Any other callback, at once.
  template <class Body>
  int run(const Body& body) {
    return relay([](const void* own) -> int { return (*static_cast<const Body*>(own))(); }, &body);
  }

 private:
  virtual int relay(int (*call)(const void*), const void* body) = 0;
};

}  // namespace ridc
