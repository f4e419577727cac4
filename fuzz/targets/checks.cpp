#include "fuzz/targets/checks.h"

#include <nlohmann/json.hpp>
#include <stdexcept>

#include "base/error.h"
#include "base/escape.h"
#include "base/text.h"
#include "dissectors/framing/checksum.h"

namespace modtap::fuzz {
namespace {

// A compressed input may unpack to a thousand times its size, which would only slow the search.
constexpr std::size_t kEnoughBytes = 64 << 10;

void require_in_range(Time time) {
  require(time >= Time{} && time <= kLatestTime, "times stay within 0..kLatestTime");
}

}  // namespace

void require(bool holds, const char* invariant, std::string_view evidence) {
  if (!holds)
    throw std::logic_error(std::string(invariant) + ": " + escape_terminal(evidence.substr(0, 4000)));
}

void require_json(std::string_view text) {
  require(nlohmann::json::accept(text), "output is valid JSON", text);
}

void require_printable(std::string_view text) {
  for (std::string_view rest = text; !rest.empty();) {
    const char32_t c = take_character(rest);
    require(c == '\n' || (c >= ' ' && c < 0x7F) || (c >= 0xA0 && c < kInvalidByte),
            "text is safe for a terminal", text);
  }
}

void require_marks_match(Bytes bytes, Bytes marks) {
  require(marks.empty() || marks.size() == bytes.size(), "marks match the bytes");
}

void require_sound(const Frame& frame) {
  require_marks_match(frame.raw, frame.marks);
  require(!frame.raw.empty() && frame.is_valid() != frame.pdu.empty(), "exactly the valid frames have a PDU");
  if (frame.is_valid() && frame.framing == Framing::rtu && crc16(frame.raw) != 0)
    require(false, "a valid RTU frame has its CRC", to_hex(frame.raw));
}

void require_accounted_for(const Channel& channel, const Buffer& input, const Buffer& framed) {
  require(channel.is_network() ? framed.size() <= input.size() : framed == input,
          "every byte is accounted for");
}

std::optional<std::string> CheckedSink::drain(const std::function<std::unique_ptr<Source>()>& open) {
  std::unique_ptr<Source> source;
  bool refused = false;
  const auto attempt = [&](const std::function<void()>& step) {
    try {
      step();
    } catch (const Error& error) {
      require(error.what()[0] != '\0', "an error gives its cause");
      refused = true;
    }
  };
  attempt([&] {
    source = open();
    while (source->pump(*this) && all_.size() < kEnoughBytes) {
      const Progress progress = source->progress().value_or(Progress{});
      require(progress.done <= progress.total, "progress stays within the total");
    }
  });
  if (source) attempt([&] { source->finish(*this); });
  require(open_.empty(), "every open gets its close");
  return refused ? std::nullopt : std::optional(source->description());
}

CheckedSink::Open& CheckedSink::state(const Channel& channel, Time time) {
  const auto found = open_.find(channel.slot);
  require(found != open_.end() && found->second.channel == &channel,
          "a channel is used only while it is open");
  require_in_range(time);
  return found->second;
}

void CheckedSink::on_open(const Channel& channel) {
  require(open_.emplace(channel.slot, Open{&channel}).second, "open channels have different slots");
  require(!channel.line ||
              (channel.line->baud >= LineSettings::kSlowest && channel.line->baud <= LineSettings::kFastest),
          "a speed is in range");
  if (next_ != nullptr) next_->on_open(channel);
}

void CheckedSink::on_chunk(const Channel& channel, const Chunk& chunk) {
  require_marks_match(chunk.bytes, chunk.marks);
  for (Buffer* kept : {&state(channel, chunk.time).bytes, &all_})
    kept->insert(kept->end(), chunk.bytes.begin(), chunk.bytes.end());
  if (next_ != nullptr) next_->on_chunk(channel, chunk);
}

void CheckedSink::on_close(const Channel& channel, Time time, Closing how) {
  state(channel, time);
  if (next_ != nullptr) next_->on_close(channel, time, how);
  open_.erase(channel.slot);
}

void CheckedSink::on_gap(const Channel& channel, const Gap& gap) {
  state(channel, gap.time);
  if (next_ != nullptr) next_->on_gap(channel, gap);
}

void CheckedSink::on_tick(Time now) {
  require_in_range(now);
  if (next_ != nullptr) next_->on_tick(now);
}

void CheckedSink::on_counters(Time time, const Counters& totals) {
  require_in_range(time);
  if (next_ != nullptr) next_->on_counters(time, totals);
}

void CheckedSink::on_notice(const Notice& notice) {
  if (next_ != nullptr) next_->on_notice(notice);
}

void CheckedSink::on_setting(std::string_view name, std::string_view value) {
  if (next_ != nullptr) next_->on_setting(name, value);
}

}  // namespace modtap::fuzz
