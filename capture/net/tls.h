// Recognises TLS, which cannot be read and must not be mistaken for damaged messages.
#pragma once

#include <cstdint>

#include "base/bytes.h"

namespace modtap::net {

inline constexpr std::uint16_t kModbusTlsPort = 802;

// Whether the first bytes seen of a stream are a TLS hello or, in a capture that starts late, encrypted data.
// On the port assigned to Modbus over TLS, a record header is proof enough.
bool starts_like_tls(Bytes payload, bool on_tls_port = false);

// kModbusTlsPort, and those where plain Modbus is usually found.
bool is_modbus_port(std::uint16_t port);

}  // namespace modtap::net
