#include "capture/endpoint.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>

namespace modtap {
namespace {

constexpr std::array<std::uint8_t, 12> kMappedPrefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF};

}  // namespace

IpAddress IpAddress::from(Bytes address) {
  IpAddress result;
  std::ranges::copy(kMappedPrefix, result.bytes.begin());
  std::ranges::copy(address, result.bytes.end() - address.size());
  return result;
}

std::optional<IpAddress> IpAddress::parse(std::string_view text) {
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  const std::string terminated(text);
  std::array<std::uint8_t, 16> parsed{};
  if (inet_pton(AF_INET, terminated.c_str(), parsed.data()) == 1) return from(Bytes(parsed).first(4));
  if (inet_pton(AF_INET6, terminated.c_str(), parsed.data()) == 1) return from(parsed);
  return std::nullopt;
}

bool IpAddress::is_v4() const {
  return std::equal(kMappedPrefix.begin(), kMappedPrefix.end(), bytes.begin());
}

std::string IpAddress::to_string() const {
  if (is_v4()) return fmt::format("{}.{}.{}.{}", bytes[12], bytes[13], bytes[14], bytes[15]);
  std::array<char, INET6_ADDRSTRLEN> text{};
  return inet_ntop(AF_INET6, bytes.data(), text.data(), text.size());
}

std::string Endpoint::to_string() const {
  return host.is_v4() ? fmt::format("{}:{}", host.to_string(), port)
                      : fmt::format("[{}]:{}", host.to_string(), port);
}

}  // namespace modtap
