// Targets for the files that hold captures.
#include <zlib.h>

#include <algorithm>

#include "capture/file/input.h"
#include "capture/open.h"
#include "capture/telnet/filter.h"
#include "fuzz/targets/analysis.h"
#include "fuzz/targets/targets.h"

namespace modtap::fuzz {
namespace {

std::optional<std::string> read_into(CheckedSink& sink, Bytes file, const SourceOptions& options = {}) {
  return sink.drain([&] { return open_input(Input::from_memory("fuzz", file), options); });
}

// Appends little-endian numbers of `size` bytes each.
void put(Buffer& out, std::size_t size, std::initializer_list<std::uint64_t> numbers) {
  for (const std::uint64_t number : numbers) {
    for (std::size_t i = 0; i < size; ++i) out.push_back(static_cast<std::uint8_t>(number >> 8 * i));
  }
}

void put(Buffer& out, Bytes bytes) { out.insert(out.end(), bytes.begin(), bytes.end()); }

// Uncompressed, and far quicker than through libzip.
Buffer stored_zip(std::initializer_list<std::pair<std::string_view, Bytes>> members) {
  constexpr std::size_t kUsualSize = 256;  // of the index, and more than a header
  Buffer zip;
  Buffer index;
  Buffer header;
  for (Buffer* buffer : {&zip, &index, &header}) buffer->reserve(kUsualSize);
  for (const auto& [name, content] : members) {
    header.clear();
    put(header, 2, {20, 0, 0, 0, 0});  // version needed, flags, method, time, date
    put(header, 4, {crc32_z(0, content.data(), content.size()), content.size(), content.size()});
    put(header, 2, {name.size(), 0});
    put(index, as_bytes("PK\1\2\x14\3"));
    put(index, header);
    put(index, 2, {0, 0, 0, 0, 0});  // comment, disk, attributes
    put(index, 4, {zip.size()});
    put(index, as_bytes(name));
    for (const Bytes part : {as_bytes("PK\3\4"), Bytes(header), as_bytes(name), content}) put(zip, part);
  }
  const std::size_t start = zip.size();
  put(zip, index);
  put(zip, as_bytes("PK\5\6"));
  put(zip, 2, {0, 0, members.size(), members.size()});
  put(zip, 4, {index.size(), start});
  put(zip, 2, {0});
  return zip;
}

// One byte picks a link type. Each packet after it is a delay, the bytes that the snap length cut, a length
// and that many bytes.
Buffer scripted_pcap(Bytes input, std::span<const std::uint32_t> link_types) {
  Cursor script(input);
  Buffer pcap;
  put(pcap, 4, {0xA1B2C3D4, 0x00040002, 0, 0, 65535, link_types[script.u8() % link_types.size()]});
  for (std::uint64_t milliseconds = 0; script.remaining() > 0;) {
    const std::uint64_t delay = script.u8();
    const std::size_t cut = script.u8();
    const Bytes packet = script.take(script.u8());
    milliseconds += delay * delay * delay / 16;
    put(pcap, 4, {milliseconds / 1000, milliseconds % 1000 * 1000, packet.size(), packet.size() + cut});
    put(pcap, packet);
  }
  return pcap;
}

Buffer network_pcap(Bytes script) {
  constexpr std::array<std::uint32_t, 12> kLinkTypes{1, 101, 0, 108, 113, 276, 228, 229, 9, 147, 250, 252};
  return scripted_pcap(script, kLinkTypes);
}

// With the wire and the speed given, the UART runs whatever the edges are. That is done for every other
// length.
void read_edges(Bytes file, const std::string& format) {
  SourceOptions options{.input_format = format};
  if (file.size() % 2 != 0) {
    options.wires = {"0"};
    options.line.baud = 9600;
  }
  CheckedSink sink;
  read_into(sink, file, options);
}

}  // namespace

// A script for scripted_pcap().
void fuzz_packets(Bytes input) { fuzz_capture_file(network_pcap(input)); }

void report_on_packets(Bytes input) { report_on_capture_file(network_pcap(input)); }

// The same script, with packets of usbmon or USBPcap.
void fuzz_usb(Bytes input) {
  constexpr std::array<std::uint32_t, 3> kLinkTypes{189, 220, 249};
  CheckedSink sink;
  read_into(sink, scripted_pcap(input, kLinkTypes));
}

// A byte that gives the size of each read, then a stream from a serial server.
void fuzz_telnet(Bytes input) {
  Cursor script(input);
  const std::size_t read_size = std::max<std::size_t>(script.u8(), 1);
  const Bytes stream = script.rest();
  const auto filtered = [&](telnet::Filter filter, Bytes bytes, std::size_t size) {
    const Channel channel;
    CheckedSink sink;
    telnet::Reporter reporter;
    sink.on_open(channel);
    for (Cursor rest(bytes); rest.remaining() > 0;)
      filter.pass(channel, {.bytes = rest.take(size)}, reporter, sink);
    filter.interrupt(channel, sink);
    return sink.bytes();
  };
  require(filtered({}, stream, read_size).size() <= stream.size(), "no byte is invented");
  require(filtered(telnet::Filter::certain(), stream, read_size) ==
              filtered(telnet::Filter::certain(), stream, stream.size()),
          "it makes no difference where a read ends");
  Buffer escaped{0xFF, 0xFD, 0x2C};
  for (const std::uint8_t byte : stream) escaped.insert(escaped.end(), byte == 0xFF ? 2 : 1, byte);
  require(std::ranges::equal(filtered({}, escaped, read_size), stream), "escaped data comes back whole");
}

// Any file: pcap, pcapng, modtap's recordings and exports, gzip, zstd.
void fuzz_capture_file(Bytes input) {
  CheckedSink sink;
  read_into(sink, input, {.input_format = "pcap"});
}

// Here the content decides the format, so logs and dumps reach the reports too.
void report_on_capture_file(Bytes input) {
  Analysis analysis;
  read_into(analysis.sink(), input);
  analysis.check_reports();
}

// A zip file; or else a byte of options, the metadata up to a zero byte, and then pairs of a sample byte and
// how often it repeats.
void fuzz_sigrok(Bytes input) {
  CheckedSink sink;
  if (as_text(input).starts_with("PK")) {
    read_into(sink, input, {.input_format = "sigrok"});
    return;
  }
  Cursor script(input);
  const std::uint8_t choices = script.u8();
  SourceOptions options;
  if ((choices & 1) != 0) options.wires.emplace_back("0");
  if ((choices & 2) != 0) options.wires.emplace_back("B");
  if ((choices & 4) != 0) options.line.baud = choices >= 0x80 ? LineSettings::kFastest : 9600;
  if ((choices & 8) != 0) options.line.format = "7E2";
  if ((choices & 16) != 0) options.inverted = (choices & 32) != 0;

  const Bytes metadata = script.take(as_text(input.subspan(script.position())).find('\0'));
  script.u8();
  Buffer samples;
  while (script.remaining() >= 2) {
    const Bytes run = script.take(2);
    samples.insert(samples.end(), run[1], run[0]);
  }
  const std::size_t half = samples.size() / 2;
  read_into(sink,
            stored_zip({{"logic-1-2", Bytes(samples).subspan(half)},
                        {"metadata", metadata},
                        {"logic-1-1", Bytes(samples).first(half)}}),
            options);
}

// Any text as a value change dump.
void fuzz_vcd(Bytes input) { read_edges(input, "vcd"); }

// A binary export, or else any text as a digital CSV.
void fuzz_saleae(Bytes input) {
  read_edges(input, as_text(input).starts_with('<') ? "saleae-binary" : "saleae-digital");
}

}  // namespace modtap::fuzz
