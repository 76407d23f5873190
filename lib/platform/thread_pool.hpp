#pragma once

#include <pthread.h>
#include <sys/types.h>

#include <deque>
#include <functional>

namespace ridc {

// While it lives, a request to cancel this thread waits: the library's own waits cannot be unwound.
class Uncancellable {
 public:
  Uncancellable() { pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &previous_); }
  Uncancellable(const Uncancellable&) = delete;
  Uncancellable& operator=(const Uncancellable&) = delete;
  ~Uncancellable() { pthread_setcancelstate(previous_, &previous_); }

 private:
  int previous_ = PTHREAD_CANCEL_ENABLE;
};

// Threads that are fit to run a user's f: their stacks are as large as the main thread's, and
// they start with asynchronous signals left to the host's own threads.
class ThreadPool {
 public:
  // Starts up to `count` threads, which run body(1), body(2), ... The system may grant fewer.
  ThreadPool(int count, std::function<void(int)> body);
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();  // joins

  int size() const { return static_cast<int>(members_.size()); }
  // True in the child of a fork, where the threads do not exist.
  bool left_behind() const;

 private:
  struct Member {
    ThreadPool* pool;
    int number;
    pthread_t thread;
  };

  std::function<void(int)> body_;
  std::deque<Member> members_;
  pid_t process_;
};

}  // namespace ridc
