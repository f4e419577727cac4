#include "dissectors/framing/connection_roles.h"

#include "dissectors/pdu/length.h"

namespace modtap::framing {
namespace {

// So many messages settle the roles. After that, one that fits only the other role is malformed.
constexpr int kSettled = 4;

}  // namespace

void ConnectionRoles::classify(Frame& frame) {
  if (confidence_ < kSettled) learn(frame);
  frame.role = role_of(frame.side);
  if (frame.role == Role::request) {
    frame.kind = Kind::request;
  } else {
    frame.kind = frame.pdu[0] & fn::kExceptionBit ? Kind::exception : Kind::response;
  }
}

void ConnectionRoles::learn(Frame& frame) {
  const bool fits_request = has_own_length(frame.pdu, Role::request);
  const bool fits_response = has_own_length(frame.pdu, Role::response);
  if (fits_request != fits_response) {
    const Side shown = fits_request ? frame.side : opposite(frame.side);
    if (confidence_ == 0) master_ = shown;
    confidence_ += shown == master_ ? 1 : -1;
  } else if (master_ == Side::unknown) {
    master_ = guess_master(frame.side);
    if (channel_.opener == Side::unknown) frame.notes.add(NoteCode::role_assumed);
  }
}

Side ConnectionRoles::guess_master(Side speaker) const {
  // From the start of a connection, the master speaks first.
  if (channel_.opener != Side::unknown) return speaker;
  const bool from_known_port = is_modbus_port(channel_.end(speaker).port);
  return from_known_port && !is_modbus_port(channel_.end(opposite(speaker)).port) ? opposite(speaker)
                                                                                  : speaker;
}

}  // namespace modtap::framing
