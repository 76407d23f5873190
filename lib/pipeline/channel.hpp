#pragma once

#include <memory>

#include "methods/node.hpp"

namespace ridc {

class Scheduler;

// A bounded first-in, first-out link with one sender and one receiver.
class Channel {
 public:
  virtual ~Channel() = default;
  virtual bool can_send() = 0;
  virtual void send(Node&& node) = 0;
  virtual bool can_receive() = 0;
  virtual Node receive() = 0;
  // Only while neither end runs.
  virtual void clear() = 0;
};

// Between two tasks of one scheduler, which it wakes as they can go on.
std::unique_ptr<Channel> make_local_channel(Scheduler& scheduler, int sender, int receiver,
                                            int capacity);

}  // namespace ridc
