// Recognises TLS, which cannot be read and must not be mistaken for damaged messages.
#pragma once

#include <cstdint>

#include "base/bytes.h"

namespace modtap::net {

// Whether the first bytes seen of a stream are a TLS hello or, in a capture that starts late, encrypted data.
bool starts_like_tls(Bytes payload);

// 802 is assigned to Modbus over TLS; the others are where plain Modbus is usually found.
bool is_modbus_port(std::uint16_t port);

}  // namespace modtap::net
