#include "pipeline/channel.hpp"

#include <boost/lockfree/spsc_queue.hpp>
#include <vector>

#include "pipeline/scheduler.hpp"

namespace ridc {
namespace {

class LocalChannel final : public Channel {
 public:
  LocalChannel(Scheduler& scheduler, int sender, int receiver, int capacity)
      : scheduler_(scheduler),
        sender_(sender),
        receiver_(receiver),
        slots_(capacity),
        queue_(capacity) {}

  bool can_send() override { return queue_.write_available() > 0; }
  bool can_receive() override { return queue_.read_available() > 0; }

  void send(Node&& node) override {
    Node* slot = &slots_[next_slot_];
    if (++next_slot_ == slots_.size()) next_slot_ = 0;
    *slot = std::move(node);
    queue_.push(slot);
    scheduler_.wake(receiver_);
  }

  Node receive() override {
    Node node = std::move(*queue_.front());
    queue_.pop();
    scheduler_.wake(sender_);
    return node;
  }

  void clear() override {
    queue_.consume_all([](Node* slot) { *slot = {}; });
  }

 private:
  Scheduler& scheduler_;
  int sender_;
  int receiver_;
  std::vector<Node> slots_;
  boost::lockfree::spsc_queue<Node*> queue_;
  alignas(64) std::size_t next_slot_ = 0;
};

}  // namespace

std::unique_ptr<Channel> make_local_channel(Scheduler& scheduler, int sender, int receiver,
                                            int capacity) {
  return std::make_unique<LocalChannel>(scheduler, sender, receiver, capacity);
}

}  // namespace ridc
