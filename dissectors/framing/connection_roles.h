// Which end of a network connection is the master. The messages tell; who dialled does not, since a device
// in client mode opens the connection and is still the slave.
#pragma once

#include "dissectors/frame.h"

namespace modtap::framing {

// The standard's ports, and Lovato's default.
constexpr bool is_modbus_port(std::uint16_t port) { return port == 502 || port == 802 || port == 1001; }

class ConnectionRoles {
 public:
  explicit ConnectionRoles(const Channel& channel) : channel_(channel) {}

  // Sets the kind and role of a well-framed message.
  void classify(Frame& frame);

  Role role_of(Side side) const {
    if (master_ == Side::unknown) return Role::unknown;
    return side == master_ ? Role::request : Role::response;
  }
  // Where the first message does not tell.
  Side guess_master(Side speaker) const;

 private:
  void learn(Frame& frame);

  const Channel& channel_;
  Side master_ = Side::unknown;
  int confidence_ = 0;
};

}  // namespace modtap::framing
