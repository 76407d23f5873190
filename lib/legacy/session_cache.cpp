#include "legacy/session_cache.hpp"

#include <algorithm>
#include <mutex>
#include <vector>

namespace ridc::legacy {
namespace {

constexpr std::size_t kMebibyte = 1U << 20U;

struct Cache {
  struct Entry {
    const void* work;
    std::unique_ptr<Session> session;
  };

  // Both limits rise when a problem turns out to have been given up too soon.
  bool is_too_full(std::size_t more_entries = 0) const {
    const std::size_t most_bytes = std::min(32 + 8 * misses, std::size_t{1024}) * kMebibyte;
    const std::size_t most_entries = std::min(16 + misses, std::size_t{1024});
    const std::size_t least_entries = std::min(1 + misses, std::size_t{8});
    const std::size_t count = entries.size() + more_entries;
    return count > least_entries && (bytes > most_bytes || count > most_entries);
  }

  std::unique_ptr<Session> remove(std::vector<Entry>::iterator entry) {
    std::unique_ptr<Session> session = std::move(entry->session);
    entries.erase(entry);
    bytes -= session->bytes;
    return session;
  }

  std::mutex mutex;
  std::vector<Entry> entries;  // the most recent last
  std::size_t bytes = 0;
  std::size_t misses = 0;
};

// Never destroyed: F may STOP the program while other threads solve.
Cache& cache() {
  static auto* const instance = new Cache;
  return *instance;
}

}  // namespace

std::unique_ptr<Session> take_session(const void* work, bool is_expected) {
  Cache& own = cache();
  const std::lock_guard lock(own.mutex);
  const auto found = std::find_if(own.entries.rbegin(), own.entries.rend(),
                                  [&](const Cache::Entry& entry) { return entry.work == work; });
  if (found != own.entries.rend()) return own.remove(std::prev(found.base()));
  own.misses += is_expected ? 1 : 0;
  return own.is_too_full(1) ? own.remove(own.entries.begin()) : nullptr;
}

void keep_session(const void* work, std::unique_ptr<Session> session) noexcept {
  Cache& own = cache();
  const std::lock_guard lock(own.mutex);
  try {
    own.entries.push_back({work, std::move(session)});
  } catch (const std::bad_alloc&) {
    return;
  }
  own.bytes += own.entries.back().session->bytes;
  while (own.is_too_full()) own.remove(own.entries.begin());
}

}  // namespace ridc::legacy
