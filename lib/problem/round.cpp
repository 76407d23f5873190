#include "problem/round.hpp"

namespace ridc {

// The first level works last, so that the others have done their parts even if it throws.
template <class Work, class Hand, class Slope>
Fault Door::run(int count, const Work& work, const Hand& hand, const Slope& slope) {
  Fault gravest;
  const auto note = [&](const Fault& fault) {
    if (fault && (!gravest || (fault.must_stop() && !gravest.must_stop()))) gravest = fault;
  };
  if (crew_ == nullptr) {
    for (int level = 1; level < count; ++level)
      note(work_in_round(*levels_[level], [&] { work(level); }));
    work(0);
    return gravest;
  }
  const auto collect = [&] {
    for (int level = 1; level < count; ++level) note(crew_->collect(level, slope(level)));
  };
  for (int level = 1; level < count; ++level) hand(level);
  try {
    work(0);
  } catch (...) {
    if (!thread_is_ending()) collect();
    throw;
  }
  collect();
  return gravest;
}

Fault Door::call_f(std::span<const Call> calls) {
  std::optional<Foresight> foresight;
  if (levels_[0]->batches()) [[unlikely]] {
    foresight.emplace(*levels_[0]);
    for (std::size_t level = 0; level < calls.size(); ++level) {
      const auto& [t, y, f] = calls[level];
      if (y != nullptr) foresight->add(*levels_[level], t, y->data());
    }
    foresight->evaluate();
  }
  const auto work = [&](int level) {
    const auto& [t, y, f] = calls[level];
    if (y != nullptr) levels_[level]->slope(t, y->data(), f->data());
  };
  return run(
      static_cast<int>(calls.size()), work, [&](int level) { crew_->hand(level, calls[level]); },
      [&](int level) { return calls[level].f; });
}

Fault Door::share(const Job& job, int count) {
  return run(
      count, [&](int level) { job.work(job.shared, *levels_[level]); },
      [&](int level) { crew_->hand(level, job); }, [](int /*level*/) -> Vec* { return nullptr; });
}

}  // namespace ridc
