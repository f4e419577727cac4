#include "plugins/export/exporter.h"

#include <fmt/format.h>

#include "analyzer/devices/annotation.h"
#include "analyzer/output/summary.h"
#include "base/escape.h"
#include "dissectors/framing/checksum.h"
#include "dissectors/framing/frame_label.h"

namespace modtap {
namespace {

using recording::Tag;

// Wireshark tells a request from an answer by this port alone.
constexpr std::uint16_t kModbusPort = 502;
constexpr std::uint16_t kMadeUpMasterPort = 49152;

// Leaves room in the packet for any record.
constexpr std::size_t kStatementBytesPerPacket = 190'000;
constexpr std::size_t kMostUnsaid = 100'000;

CaptureFormat format_of(const ExportOptions& options) {
  // The tools that want link type 147 are often older than nanosecond pcap.
  return options.plain_rtu && options.format == CaptureFormat::pcap ? CaptureFormat::pcap_microseconds
                                                                    : options.format;
}

// Wireshark pairs by transaction id, so a framing without one gets the number of the request.
std::uint16_t transaction_of(const Record& record) {
  if (record.framing == Framing::tcp) return record.transaction;
  return static_cast<std::uint16_t>(record.is_answer() && record.request != 0 ? record.request
                                                                              : record.number);
}

}  // namespace

std::string packet_comment(const Record& record) {
  const std::string title = summary(record);
  std::string comment;
  if (!record.is_valid() || record.kind == Kind::echo) comment = fmt::format("[{}] ", name(record.kind));
  if (const std::string_view device = device_name(record); !device.empty())
    comment += fmt::format("{}: ", device);
  comment += title;

  // The summary names only the first few.
  thread_local Values values;
  for (const Value& value : values.of(record)) {
    if (!value.has_content()) continue;
    const std::string content = content_text(value);
    if (!value.uncertain.empty()) {
      comment += fmt::format(" | {} = {} (uncertain: {})", value.name, content, value.uncertain);
    } else if (title.find(fmt::format("{}{} {}", value.name, value.has_flags ? ":" : " =", content)) ==
               std::string::npos) {
      comment += fmt::format(" | {} = {}", value.name, content);
    }
  }
  for (const Note& note : record.notes) comment += fmt::format(" | {}: {}", name(note.code), note_text(note));
  return escape_terminal(comment);
}

Exporter::Exporter(OutputFile file, ExportOptions options)
    : options_(std::move(options)), writer_(std::move(file), format_of(options_)) {}

void Exporter::start() {
  if (std::exchange(started_, true)) return;
  const auto settings = options_.settings ? options_.settings() : std::vector<recording::Setting>{};
  std::vector<std::string> statements = recording::setting_statements(settings);
  if (options_.format != CaptureFormat::pcapng && !options_.plain_rtu) {
    std::size_t size = 0;
    for (const std::string& statement : statements) size += statement.size() + 8;
    settings_stored_ = size <= kStatementBytesPerPacket;
    if (settings_stored_) unsaid_.assign(statements.begin(), statements.end());
  }
  writer_.add_interface({options_.plain_rtu ? recording::kFirstUserLink : recording::kExportedPduLink, 0,
                         "modbus", "modtap export", std::move(statements)});
}

void Exporter::close() {
  start();
  writer_.file().close();
}

void Exporter::on_record(const Record& record) {
  start();
  const Bytes bytes = options_.plain_rtu ? as_rtu(record) : encapsulate(record);
  writer_.write(0, {record.time, bytes},
                options_.format == CaptureFormat::pcapng ? packet_comment(record) : std::string());
  ++packets_;
}

void Exporter::on_close(const Channel& channel, Time time, Closing how) {
  const Exported closed = std::exchange(exported(channel), {});
  if (closed.id != 0) say_later(recording::close_statement(closed.id, time, how));
}

void Exporter::on_gap(const Channel& channel, const Gap& gap) {
  if (const auto id = exported(channel).id; id != 0) say_later(recording::gap_statement(id, gap));
}

void Exporter::on_counters(Time time, const Counters& totals) {
  unsaid_counters_ = recording::counters_statement(time, totals);
}

Exporter::Exported& Exporter::exported(const Channel& channel) {
  if (channel.slot >= channels_.size()) channels_.resize(channel.slot + 1);
  return channels_[channel.slot];
}

void Exporter::say_later(std::string statement) {
  if (unsaid_.size() < kMostUnsaid) unsaid_.push_back(std::move(statement));
}

Bytes Exporter::encapsulate(const Record& record) {
  Exported& channel = exported(*record.channel);
  if (channel.id == 0) {
    Channel labelled = *record.channel;
    labelled.labelled = true;
    channel.id = ++last_id_;
    channel.statement = recording::channel_statement(channel.id, labelled);
  }

  packet_.clear();
  // An MBAP header hides the checksum, so under one a damaged frame would pass for sound.
  packet_.add_text(Tag::dissector, record.is_valid() ? "mbtcp" : recording::kBytesDissector);
  if (!record.is_valid()) {
    packet_.add_text(Tag::protocol_column, record.kind == Kind::damaged ? "Damaged frame" : "Line noise");
    packet_.add_text(Tag::info_column, escape_terminal(summary(record)));
  }
  add_route(record);
  if (!unsaid_counters_.empty()) say_later(std::exchange(unsaid_counters_, {}));
  for (const std::size_t limit = packet_.size() + kStatementBytesPerPacket;
       !unsaid_.empty() && packet_.size() + unsaid_.front().size() <= limit; unsaid_.pop_front())
    packet_.add_text(Tag::statement, unsaid_.front());
  packet_.add_text(Tag::channel, channel.statement);
  packet_.add_details({record.time, record.raw, record.marks, record.side, pack_label(record)});
  if (const std::string_view device = device_name(record); !device.empty())
    packet_.add_text(Tag::profile, device);
  if (!record.is_valid() || record.framing == Framing::tcp) return packet_.finish(record.raw);
  packet_.add(Tag::raw, record.raw);
  return packet_.finish(as_mbap(record));
}

void Exporter::add_route(const Record& record) {
  const Channel& channel = *record.channel;
  if (!record.is_valid()) {
    if (channel.is_network())
      packet_.add_route(channel.medium, channel.end(record.side), channel.end(opposite(record.side)));
    return;
  }
  Endpoint master = record.master();
  Endpoint slave = record.slave();
  if (!channel.is_network() || master.port == kModbusPort) master.port = kMadeUpMasterPort;
  slave.port = kModbusPort;
  if (record.is_answer()) std::swap(master, slave);
  packet_.add_route(channel.medium, master, slave);
}

Bytes Exporter::as_mbap(const Record& record) {
  payload_.clear();
  for (const std::size_t word :
       {std::size_t{transaction_of(record)}, std::size_t{0}, record.pdu.size() + 1}) {
    payload_.push_back(static_cast<std::uint8_t>(word >> 8));
    payload_.push_back(static_cast<std::uint8_t>(word));
  }
  payload_.push_back(record.unit.value_or(0));
  payload_.insert(payload_.end(), record.pdu.begin(), record.pdu.end());
  return payload_;
}

// What is not valid stays as it came, and so still fails its check.
Bytes Exporter::as_rtu(const Record& record) {
  if (!record.is_valid() || record.framing == Framing::rtu) return record.raw;
  payload_.assign(1, record.unit.value_or(0));
  payload_.insert(payload_.end(), record.pdu.begin(), record.pdu.end());
  const std::uint16_t crc = crc16(payload_);
  payload_.push_back(static_cast<std::uint8_t>(crc));
  payload_.push_back(static_cast<std::uint8_t>(crc >> 8));
  return payload_;
}

}  // namespace modtap
