#pragma once

namespace ridc {

// Threads that have nothing better to do than take pieces of a long vector operation.
class Helpers {
 public:
  static constexpr int kMaxPieces = 64;

  struct Job {
    void (*run)(const void* context, int piece);
    const void* context;
  };

  virtual ~Helpers() = default;
  // Returns when every piece has run, here or elsewhere.
  virtual void share(int pieces, Job job) = 0;
};

}  // namespace ridc
