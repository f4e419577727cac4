#include "capture/file/packet_files.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/error.h"
#include "base/stop.h"
#include "base/text.h"
#include "capture/file/packet_format.h"
#include "capture/file/packet_router.h"

namespace modtap::file {
namespace {

std::unique_ptr<PacketFormat> format_of(Input& input) {
  return is_pcapng(input) ? make_pcapng_format() : make_pcap_format();
}

class PacketFiles final : public Source {
 public:
  PacketFiles(std::vector<QueuedFile> files, SourceOptions options)
      : files_(std::move(files)), options_(std::move(options)) {
    std::ranges::stable_sort(files_, {},
                             [](const QueuedFile& file) { return file.start.value_or(kLatestTime); });
    for (const QueuedFile& file : files_) {
      total_ += file.size;
      live_ |= file.input && file.input->is_pipe();
    }
    open_next();
    description_ =
        fmt::format("{}{} ({}{}{})", input_->name(),
                    files_.size() > 1 ? " and " + plural(files_.size() - 1, "more file") : "",
                    format_->name(), input_->compression().empty() ? "" : ", ", input_->compression());
  }

  bool pump(Sink& sink) override {
    if (!input_) return false;
    if (!router_) router_.emplace(options_, sink);
    if (!input_->wait(needed_, kPipePatience)) {
      quiet_ += kPipePatience;
      router_->pause(std::min(router_->time() + quiet_, kLatestTime));
      return true;
    }
    quiet_ = 0ns;
    if (read_block(sink)) return true;
    if (*input_->fault()) sink.on_notice(**input_->fault());
    input_.reset();
    if (next_ == files_.size() || stop_requested()) return false;
    open_next();
    warn_of_overlap(sink);
    return true;
  }

  void finish(Sink& /*sink*/) override {
    if (router_) router_->finish();
  }

  std::string description() const override { return description_; }
  bool is_live() const override { return live_; }
  std::optional<Progress> progress() const override {
    if (live_) return std::nullopt;
    const std::uint64_t done = input_ ? done_ + input_->progress().value_or(Progress{}).done : total_;
    return Progress{std::min(done, total_), total_};
  }

 private:
  static constexpr Duration kPipePatience = 50ms;

  void open_next() {
    if (next_ > 0) done_ += files_[next_ - 1].size;
    input_ = files_[next_++].take();
    format_ = format_of(*input_);
    offset_ = 0;
    needed_ = 1;
  }

  // Returns false at the end of the file.
  bool read_block(Sink& sink) {
    const Bytes bytes = input_->peek(needed_);
    if (bytes.size() < needed_) {
      if (bytes.empty() || stop_requested() || *input_->fault()) return false;
      sink.on_notice(
          {Notice::Level::warning, "file-truncated",
           fmt::format("{} is cut short at byte {}, inside a record; all that precedes the cut was read",
                       input_->name(), offset_ + bytes.size())});
      return false;
    }
    const Parsed parsed = format_->parse(bytes, *router_);
    input_->consume(parsed.used);
    offset_ += parsed.used;
    needed_ = parsed.needed;
    if (parsed.damage.empty()) return true;

    const std::string cause =
        fmt::format("{} is damaged at byte {}: {}", input_->name(), offset_, parsed.damage);
    if (files_.size() == 1 && router_->packets() == 0) {
      throw Error(cause, "Copy the file again, in binary mode; the pcapfix tool may repair it.");
    }
    sink.on_notice({Notice::Level::warning, "file-damaged", cause + "; only what precedes that was read"});
    return false;
  }

  void warn_of_overlap(Sink& sink) {
    const std::optional<Time> start = files_[next_ - 1].start;
    if (overlapped_ || !start || *start + 1s >= router_->time()) return;
    overlapped_ = true;
    sink.on_notice(
        {Notice::Level::warning, "files-overlap",
         fmt::format("{} begins before the previous file ends, and is read after it; to interleave "
                     "captures from several taps, join them with mergecap",
                     input_->name())});
  }

  std::vector<QueuedFile> files_;
  SourceOptions options_;
  std::string description_;
  std::optional<PacketRouter> router_;
  bool live_ = false;
  bool overlapped_ = false;
  std::uint64_t total_ = 0;
  std::uint64_t done_ = 0;  // the size of the files before the open one
  std::size_t next_ = 0;

  std::unique_ptr<Input> input_;
  std::unique_ptr<PacketFormat> format_;
  std::uint64_t offset_ = 0;
  std::size_t needed_ = 1;
  Duration quiet_{};
};

struct FirstPacket final : PacketHandler {
  void on_interface(std::size_t /*index*/, const Interface& /*interface*/) override {}
  void on_packet(std::size_t /*index*/, const Packet& packet) override { time = time.value_or(packet.time); }

  std::optional<Time> time;
};

}  // namespace

std::optional<Time> first_packet_time(Input& input) {
  const auto format = format_of(input);
  FirstPacket first;
  Parsed parsed;
  for (std::size_t at = 0; !first.time && parsed.damage.empty() && at < kLongestBlock; at += parsed.used) {
    const Bytes bytes = input.peek(at + parsed.needed);
    if (bytes.size() < at + parsed.needed) break;
    parsed = format->parse(bytes.subspan(at), first);
  }
  return first.time;
}

std::unique_ptr<Source> open_packet_files(std::vector<QueuedFile> files, const SourceOptions& options) {
  return std::make_unique<PacketFiles>(std::move(files), options);
}

}  // namespace modtap::file
