#include "members/gathering.hpp"

namespace ridc {
namespace {

// More would spread a call's fixed cost further, but the members would no longer fit in the caches.
constexpr std::int64_t kMostLanes = 256;
constexpr std::int64_t kMostComponentsInFlight = 1 << 14;

// A caller has this for its member in a batch that several share.
constexpr std::int64_t kSeveralMembers = -2;

}  // namespace

class Gathering::Lane final : public Host {
 public:
  enum class Need { member, slopes, call, finish };

  Lane(Gathering& gathering, std::size_t number)
      : fiber(solve_members, this, number),
        gathering_(gathering),
        member(gathering.sweep_.parent(), gathering.sweep_.population(), gathering.sweep_.tally()) {
  }

  int evaluate(std::size_t count, const double* t, const double* y, const double* p,
               double* dydt) override {
    Points& points = gathering_.points_;
    const std::size_t n = gathering_.sweep_.population().n;
    // A thread's handlers of exceptions must end in order, so no other member may run inside one.
    if (std::current_exception() != gathering_.outer_exception_) [[unlikely]]
      return run([&] { return gathering_.call_batch(member.index(), count, t, y, p, dydt); });
    const std::size_t parameters = gathering_.sweep_.parent().settings().parameters.size();
    first_point = points.count;
    try {
      for (std::size_t k = 0; k < count; ++k)
        points.add(t[k], {y + k * n, n}, {p + k * parameters, parameters});
    } catch (const std::bad_alloc&) {
      points.count = first_point;
      gathering_.sweep_.fail({RIDC_ERR_MEMORY, "out of memory"});
      throw;
    }
    end_point = points.count;
    gathering_.waiting_.push_back(this);
    const int status = wait_for(Need::slopes);
    for (std::size_t i = 0; i < count * n; ++i) dydt[i] = points.dydt[first_point * n + i];
    return status;
  }

  // On the host's stack. What `body` returns or throws is the answer to the lane's need.
  template <class Body>
  void answer(const Body& body) {
    try {
      returned = body();
    } catch (...) {
      if (thread_is_ending()) throw;
      thrown = std::current_exception();
    }
  }
  void make_call() {
    answer([this] { return call_(body_); });
  }

  Fiber fiber;
  Need need = Need::member;
  std::size_t first_point = 0;
  std::size_t end_point = 0;
  int returned = 0;
  std::exception_ptr thrown;

 private:
  Gathering& gathering_;

 public:
  Member member;  // last, so that the rest lie together

 private:
  static void solve_members(void* own) {
    for (Lane& lane = *static_cast<Lane*>(own);; lane.wait_for(Need::finish))
      lane.member.solve(&lane, nullptr);
  }

  int wait_for(Need what) {
    need = what;
    fiber.pass_to(gathering_.successor_of(*this));
    if (thrown) std::rethrow_exception(std::exchange(thrown, nullptr));
    return std::exchange(returned, 0);
  }

  int relay(int (*call)(const void*), const void* body) override {
    call_ = call;
    body_ = body;
    return wait_for(Need::call);
  }

  int (*call_)(const void*) = nullptr;
  const void* body_ = nullptr;
};

Gathering::Gathering(Sweep& sweep, int thread) : sweep_(sweep), thread_(thread) {
  const auto n = static_cast<std::int64_t>(sweep.population().n);
  const std::int64_t count =
      std::min({sweep.members_per_thread(), kMostLanes, kMostComponentsInFlight / n});
  served_.reserve(count);
  while (host_ && std::ssize(lanes_) < count) {
    auto lane = std::make_unique<Lane>(*this, lanes_.size());
    if (!lane->fiber) break;
    waiting_.push_back(lanes_.emplace_back(std::move(lane)).get());
  }
}

Gathering::~Gathering() = default;

// A lane that has added its points goes straight on to the next, which saves half of the switches.
Fiber& Gathering::successor_of(Lane& lane) {
  if (lane.need != Lane::Need::slopes || turn_ == served_.size() ||
      served_[turn_]->need != Lane::Need::slopes) {
    stopped_ = &lane;
    return host_;
  }
  // Together the lanes are far too large for the nearer caches.
  if (turn_ + 2 < served_.size()) __builtin_prefetch(served_[turn_ + 2]);
  if (turn_ + 1 < served_.size()) served_[turn_ + 1]->fiber.prefetch();
  return served_[turn_++]->fiber;
}

bool Gathering::find_member(Lane& lane) {
  while (sweep_.begin_next(lane.member, thread_)) {
    if (lane.member.may_wait()) return true;
    sweep_.solve_alone(lane.member, thread_);
    sweep_.finish(lane.member, thread_);
  }
  return false;
}

void Gathering::advance(Lane* lane) {
  using enum Lane::Need;
  do {
    if (lane->need == call) lane->make_call();
    if (lane->need == finish) sweep_.finish(lane->member, thread_);
    if ((lane->need == member || lane->need == finish) && !find_member(*lane)) return;
    host_.pass_to(lane->fiber);
    lane = stopped_;
  } while (lane->need != slopes);
}

int Gathering::call_batch(std::int64_t member, std::size_t count, const double* t, const double* y,
                          const double* p, double* dydt) const {
  const Settings& settings = sweep_.parent().settings();
  if (settings.parameters.empty()) p = nullptr;
  const CallerScope scope({p, member, thread_, static_cast<int>(settings.parameters.size())});
  return settings.batch.function(static_cast<std::int64_t>(count), t, y, p, dydt,
                                 settings.batch.user);
}

std::span<Gathering::Lane* const>& Gathering::lanes_in_call() {
  thread_local std::span<Lane* const> lanes;
  return lanes;
}

void Gathering::write_current_members(std::span<std::int64_t> members) {
  const std::int64_t member = current_caller().member;
  std::ranges::fill(members, std::max<std::int64_t>(member, -1));
  if (member != kSeveralMembers) return;
  std::size_t point = 0;
  for (const Lane* lane : lanes_in_call()) {
    for (std::size_t k = lane->first_point; k < lane->end_point && point < members.size(); ++k)
      members[point++] = lane->member.index();
  }
}

// A call that fails is halved, until the members at fault are alone. True if it finds any.
bool Gathering::evaluate(std::span<Lane* const> lanes) {
  const std::size_t n = sweep_.population().n;
  const std::size_t parameters = sweep_.parent().settings().parameters.size();
  Lane& lane = *lanes.front();
  const std::size_t first = lane.first_point;
  lane.answer([&] {
    const std::span outer = std::exchange(lanes_in_call(), lanes);
    const auto restore = [outer](Lane*) { lanes_in_call() = outer; };
    const std::unique_ptr<Lane, decltype(restore)> scope(&lane, restore);
    return call_batch(lanes.size() == 1 ? lane.member.index() : kSeveralMembers,
                      lanes.back()->end_point - first, &points_.t[first], &points_.y[first * n],
                      points_.p.data() + first * parameters, &points_.dydt[first * n]);
  });
  if (lane.returned == 0 && !lane.thrown) return false;
  if (lanes.size() == 1) return true;
  const bool has_thrown = std::exchange(lane.thrown, nullptr) != nullptr;
  const bool stops = std::exchange(lane.returned, 0) < 0 || has_thrown;
  const bool is_in_front = evaluate(lanes.first(lanes.size() / 2));
  const bool is_explained = evaluate(lanes.subspan(lanes.size() / 2)) || is_in_front;
  if (stops && !is_explained) {
    sweep_.fail({RIDC_ERR_CALLBACK, text("the batch asked to stop when it had ", lanes.size(),
                                         " members, but not for any part of them")});
  }
  return is_explained;
}

void Gathering::run() {
  // Each lane has a scope of its own open while it waits, and these do not end in order.
  const CallerScope outer(current_caller());
  while (true) {
    points_.count = 0;
    served_.swap(waiting_);
    waiting_.clear();
    for (turn_ = 0; turn_ < served_.size();) advance(served_[turn_++]);
    if (waiting_.empty()) return;
    evaluate(waiting_);
    sweep_.look_around(thread_);
  }
}

}  // namespace ridc
