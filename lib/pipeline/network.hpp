#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "pipeline/channel.hpp"
#include "pipeline/ranks.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// Channels between levels on different groups of ranks. A node is one message. Its receiver
// answers with a credit once it has taken the node, which keeps the channel's capacity, and with
// that every result, the same as between threads.
class Network {
 public:
  Network(Ranks& ranks, Scheduler& scheduler, Problem& problem, int levels);
  Network(const Network&) = delete;
  Network& operator=(const Network&) = delete;
  ~Network();

  bool hosts(int level) const { return group_of(level) == ranks_.place().group; }
  Ranks& ranks() const { return ranks_; }

  // Every rank makes the same calls in the same order. Scheduler::kCaller is on every rank.
  // Nodes that arrive take their vectors from `senders`, the idle context of the sending level.
  std::unique_ptr<Channel> connect(int sender, int receiver, int capacity, LevelContext& senders);

  // Takes in what has arrived, the same on all the ranks of a group. False if nothing has.
  bool poll();
  // The other groups go on with `work` until the first, which has the stepper, has come here too.
  void meet(const std::function<bool()>& work);
  // For all ranks to call once they have met, and have nothing to run.
  bool messages_in_flight();

 private:
  class Link;
  struct Inbox {
    Link* link;
    int group;
    int tag;
  };

  int group_of(int level) const;
  void send(int group, int tag, std::size_t size);

  Ranks& ranks_;
  Scheduler& scheduler_;
  Problem& problem_;
  int levels_;
  static constexpr int kMeetingTag = 0;
  int next_tag_ = kMeetingTag + 1;
  std::vector<Inbox> inboxes_;
  std::vector<double> missing_;  // by inbox
  std::vector<double> message_;  // a cancel flag, then any node
  double unreceived_ = 0;        // messages sent less those received
};

}  // namespace ridc
