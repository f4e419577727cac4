// What must hold for any input: the contract between a source and its sink, and the form of the output.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string_view>
#include <vector>

#include "capture/source.h"
#include "dissectors/frame.h"

namespace modtap::fuzz {

using Buffer = std::vector<std::uint8_t>;

// Throws std::logic_error, naming the invariant and showing `evidence`.
void require(bool holds, const char* invariant, std::string_view evidence = {});
void require_json(std::string_view text);
// Valid UTF-8, with no control character but the line end.
void require_printable(std::string_view text);
// There is a mark for each byte, or none at all.
void require_marks_match(Bytes bytes, Bytes marks);
// Of a frame that the framer has found.
void require_sound(const Frame& frame);
// `framed` is the bytes of all frames that came of `input`, joined.
void require_accounted_for(const Channel& channel, const Buffer& input, const Buffer& framed);

// Checks all that a source delivers, keeps the bytes, and passes everything on to `next`, if there is one.
class CheckedSink final : public Sink {
 public:
  explicit CheckedSink(Sink* next = nullptr) : next_(next) {}

  // Opens a source and reads it to its end. Returns its description, or nothing where the input was refused.
  std::optional<std::string> drain(const std::function<std::unique_ptr<Source>()>& open);
  // Those of an open channel so far, and those of all channels.
  const Buffer& bytes(const Channel& channel) const { return open_.at(channel.slot).bytes; }
  const Buffer& bytes() const { return all_; }

  void on_open(const Channel& channel) override;
  void on_chunk(const Channel& channel, const Chunk& chunk) override;
  void on_close(const Channel& channel, Time time, Closing how) override;
  void on_gap(const Channel& channel, const Gap& gap) override;
  void on_tick(Time now) override;
  void on_counters(Time time, const Counters& totals) override;
  void on_notice(const Notice& notice) override;
  void on_setting(std::string_view name, std::string_view value) override;

 private:
  struct Open {
    const Channel* channel = nullptr;
    Buffer bytes;
  };
  Open& state(const Channel& channel, Time time);

  Sink* next_;
  std::map<std::uint32_t, Open> open_;  // by slot
  Buffer all_;
};

}  // namespace modtap::fuzz
