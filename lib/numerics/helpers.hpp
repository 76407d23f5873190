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

  // Of the thread that runs a piece, from 0.
  virtual int thread_number() const { return 0; }

  template <class Body>
  void share_each(int pieces, const Body& body) {
    const auto call = [](const void* context, int piece) {
      (*static_cast<const Body*>(context))(piece);
    };
    share(pieces, {call, &body});
  }

  // Whether there are other threads at all. It changes only while none of them works.
  const bool& concurrent() const { return concurrent_; }

 protected:
  bool concurrent_ = false;
};

}  // namespace ridc
