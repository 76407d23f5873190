#pragma once

#include <cstddef>
#include <memory>

// What the tests and benchmarks of threads ask of the operating system.
namespace support {

// Keeps each thread that calls `confine` on the core where this was made. The thread that made it
// is let go at the end. macOS has no such thing.
class OneCore {
 public:
  OneCore();
  OneCore(const OneCore&) = delete;
  OneCore& operator=(const OneCore&) = delete;
  ~OneCore();
  void confine() const;

 private:
  struct Masks;
  std::unique_ptr<Masks> masks_;
};

std::ptrdiff_t threads_in_process();
double processor_seconds();

}  // namespace support
