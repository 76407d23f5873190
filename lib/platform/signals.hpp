#pragma once

#include <pthread.h>

#include <csignal>
#include <initializer_list>

namespace ridc {

// The signals that a thread blocks. Windows has none.
class SignalMask {
 public:
#if defined(_WIN32)
  static SignalMask of_this_thread() { return {}; }
  static void block_asynchronous() {}
  void adopt() const {}
#else
  static SignalMask of_this_thread() {
    SignalMask own;
    pthread_sigmask(SIG_BLOCK, nullptr, &own.blocked_);
    return own;
  }
  static void block_asynchronous() {
    sigset_t blocked;
    sigfillset(&blocked);
    for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGPROF})
      sigdelset(&blocked, signal);
    pthread_sigmask(SIG_BLOCK, &blocked, nullptr);
  }
  void adopt() const { pthread_sigmask(SIG_SETMASK, &blocked_, nullptr); }

 private:
  sigset_t blocked_{};
#endif
};

}  // namespace ridc
