#include "pipeline/network.hpp"

#include <algorithm>
#include <cstring>
#include <thread>

#include "pipeline/scheduler.hpp"

namespace ridc {
namespace {

auto vectors_of(auto& node) {
  return std::array{&node.y,
                    &node.f,
                    &node.family.vector,
                    &node.error_level.y,
                    &node.error_level.f,
                    &node.dense,
                    &node.error_level.dense,
                    &node.family.jacobian};
}
constexpr std::size_t kVectors = std::tuple_size_v<decltype(vectors_of(std::declval<Node&>()))>;

constexpr std::size_t kPlainVectors = kVectors - 3;

// All of a node but its vectors.
struct PlainData {
  NodeHeader header;
  double family_number;
  ErrorLevelPart::Sizes error_sizes;
  Signals signals;
};

// In doubles: the cancel flag, a flag for each vector, the plain data, and then the vectors.
constexpr std::size_t kPlainDataAt = 1 + kVectors;
constexpr std::size_t kVectorsAt =
    kPlainDataAt + (sizeof(PlainData) + sizeof(double) - 1) / sizeof(double);

std::size_t pack(const Node& node, const Workspace& sizes, double* message) {
  const PlainData plain = {node, node.family.number, node.error_level.sizes, node.signals};
  std::memcpy(message + kPlainDataAt, &plain, sizeof plain);
  double* end = message + kVectorsAt;
  for (std::size_t i = 0; i < kVectors; ++i) {
    const Vec& vector = *vectors_of(node)[i];
    message[1 + i] = vector ? 1 : 0;
    if (vector)
      end = std::copy_n(vector.data(), i < kPlainVectors ? sizes.n() : sizes.wide_size(), end);
  }
  return end - message;
}

Node unpack(const double* message, LevelContext& context) {
  PlainData plain;
  std::memcpy(static_cast<void*>(&plain), message + kPlainDataAt, sizeof plain);
  Node node{plain.header};
  node.family.number = plain.family_number;
  node.error_level.sizes = plain.error_sizes;
  node.signals = plain.signals;
  const double* next = message + kVectorsAt;
  for (std::size_t i = 0; i < kVectors; ++i) {
    if (message[1 + i] == 0) continue;
    const Vec& vector = *vectors_of(node)[i] =
        i < kPlainVectors ? context.vector() : context.wide_vector();
    const std::size_t size = i < kPlainVectors ? context.n() : context.wide_size();
    std::copy_n(next, size, vector.data());
    next += size;
  }
  return node;
}

}  // namespace

// A channel as one rank sees it: it may hold the sending end, a receiving end, both or neither.
class Network::Link final : public Channel {
 public:
  Link(Network& network, int sender, int receiver, int capacity, LevelContext& senders)
      : network_(network),
        sender_(sender),
        source_(network.group_of(sender)),
        tag_(std::exchange(network.next_tag_, network.next_tag_ + 2)),
        senders_(senders),
        capacity_(capacity) {
    const Ranks::Place& place = network.ranks_.place();
    for (int group = 0; group < place.groups; ++group) {
      if (receiver != Scheduler::kCaller && network.group_of(receiver) != group) continue;
      if (group == place.group) {
        arrived_ = make_local_channel(network.scheduler_, sender, receiver, capacity);
        if (source_ != group) network.inboxes_.push_back({this, source_, tag_});
      } else if (source_ == place.group) {
        readers_.push_back({group, capacity});
        network.inboxes_.push_back({this, group, tag_ + 1});
      }
    }
  }

  bool can_send() override {
    const auto has_credit = [](const Reader& reader) { return reader.credit > 0; };
    return (!arrived_ || arrived_->can_send()) &&
           std::all_of(readers_.begin(), readers_.end(), has_credit);
  }

  void send(Node&& node) override {
    const std::size_t size = readers_.empty() ? 0 : pack(node, senders_, network_.message_.data());
    for (Reader& reader : readers_) {
      --reader.credit;
      network_.send(reader.group, tag_, size);
    }
    if (arrived_) arrived_->send(std::move(node));
  }

  bool can_receive() override { return arrived_->can_receive(); }

  Node receive() override {
    if (!network_.hosts(sender_)) network_.send(source_, tag_ + 1, 1);
    return arrived_->receive();
  }

  void clear() override {
    if (arrived_) arrived_->clear();
    for (Reader& reader : readers_) reader.credit = capacity_;
  }

  void take_message(const Inbox& inbox) {
    if (inbox.tag == tag_) return arrived_->send(unpack(network_.message_.data(), senders_));
    for (Reader& reader : readers_) reader.credit += reader.group == inbox.group ? 1 : 0;
    network_.scheduler_.wake(sender_);
  }

 private:
  struct Reader {
    int group;
    int credit;
  };

  Network& network_;
  int sender_;
  int source_;
  int tag_;  // for nodes; the next one is for credits
  LevelContext& senders_;
  int capacity_;
  std::unique_ptr<Channel> arrived_;
  std::vector<Reader> readers_;
};

Network::Network(Ranks& ranks, Scheduler& scheduler, Problem& problem, int levels)
    : ranks_(ranks),
      scheduler_(scheduler),
      problem_(problem),
      levels_(levels),
      message_(kVectorsAt + kPlainVectors * problem.n) {}

Network::~Network() = default;

int Network::group_of(int level) const {
  return level * std::min(ranks_.place().groups, levels_) / levels_;
}

std::unique_ptr<Channel> Network::connect(int sender, int receiver, int capacity,
                                          LevelContext& senders) {
  auto link = std::make_unique<Link>(*this, sender, receiver, capacity, senders);
  missing_.resize(inboxes_.size());
  // No node has more than two wide vectors.
  message_.resize(std::max(message_.size(),
                           kVectorsAt + kPlainVectors * senders.n() + 2 * senders.wide_size()));
  return link;
}

// Every message passes a cancel request on, until it reaches a level that marks its nodes.
void Network::send(int group, int tag, std::size_t size) {
  message_[0] = problem_.cancel_requested ? 1 : 0;
  ranks_.send(group, tag, std::span(message_).first(size));
  ++unreceived_;
}

// The ranks of a group meet in f and in every norm, so they must run their levels in one order.
// They do if they see the same messages at the same points.
bool Network::poll() {
  if (inboxes_.empty()) return false;
  for (std::size_t i = 0; i < inboxes_.size(); ++i) {
    missing_[i] = ranks_.has_message(inboxes_[i].group, inboxes_[i].tag) ? 0 : 1;
  }
  ranks_.across_slices().max(missing_);
  bool any = false;
  for (std::size_t i = 0; i < inboxes_.size(); ++i) {
    if (missing_[i] != 0) continue;
    ranks_.receive(inboxes_[i].group, inboxes_[i].tag, message_);
    --unreceived_;
    if (message_[0] != 0) problem_.cancel_requested = true;
    inboxes_[i].link->take_message(inboxes_[i]);
    any = true;
  }
  if (!any) std::this_thread::yield();
  return any;
}

void Network::meet(const std::function<bool()>& work) {
  std::array word = {0.0};
  if (hosts(0)) {
    for (int group = 1; group < ranks_.place().groups; ++group)
      ranks_.send(group, kMeetingTag, word);
    return;
  }
  do {
    while (work()) {
    }
    word[0] = ranks_.has_message(0, kMeetingTag) ? 0 : 1;
    ranks_.across_slices().max(word);
  } while (word[0] != 0);
  ranks_.receive(0, kMeetingTag, word);
}

// No rank sends or receives while it is in the sum, so the count is of one moment.
bool Network::messages_in_flight() {
  std::array total = {unreceived_};
  ranks_.across_groups().sum(total);
  return total[0] != 0;
}

}  // namespace ridc
