#pragma once

#include <memory>

#include "legacy/session.hpp"

// Legacy callers free nothing, and never say that a problem is over. So sessions are kept by the
// address of the work array, and the least recently used make way for new ones. All that a problem
// needs to go on is in its work arrays too.
namespace ridc::legacy {

// If there is none, the one that would have to make way for it, or null. If one `is_expected`, more
// are kept from now on.
std::unique_ptr<Session> take_session(const void* work, bool is_expected);
void keep_session(const void* work, std::unique_ptr<Session> session) noexcept;

// A session for the length of one call.
template <class Kind>
class Lease {
 public:
  Lease(const void* work, std::size_t n, bool is_expected)
      : work_(work), session_(take_session(work, is_expected)) {
    if (dynamic_cast<Kind*>(session_.get()) != nullptr && session_->model.n() == n) return;
    session_.reset();
    session_ = std::make_unique<Kind>(n);
  }
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease() { keep_session(work_, std::move(session_)); }

  Kind& operator*() const { return static_cast<Kind&>(*session_); }

 private:
  const void* work_;
  std::unique_ptr<Session> session_;
};

}  // namespace ridc::legacy
