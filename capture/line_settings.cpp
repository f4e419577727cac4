#include "capture/line_settings.h"

#include <fmt/format.h>

namespace modtap {

std::string LineSettings::format() const {
  return fmt::format("{}{}{}", data_bits, static_cast<char>(parity), stop_bits);
}

std::string LineSettings::to_string() const { return fmt::format("{} {}", baud, format()); }

std::optional<LineSettings> with_format(LineSettings settings, std::string_view format) {
  if (format.size() != 3) return std::nullopt;
  const char parity = static_cast<char>(format[1] & ~0x20);
  if (format[0] != '7' && format[0] != '8') return std::nullopt;
  if (parity != 'N' && parity != 'E' && parity != 'O') return std::nullopt;
  if (format[2] != '1' && format[2] != '2') return std::nullopt;
  settings.data_bits = static_cast<std::uint8_t>(format[0] - '0');
  settings.parity = static_cast<Parity>(parity);
  settings.stop_bits = static_cast<std::uint8_t>(format[2] - '0');
  return settings;
}

LineSettings LineOverride::applied_to(LineSettings settings) const {
  settings.baud = baud.value_or(settings.baud);
  return format ? with_format(settings, *format).value_or(settings) : settings;
}

}  // namespace modtap
