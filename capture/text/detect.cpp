#include "capture/text/detect.h"

#include "base/text.h"
#include "capture/text/hex.h"
#include "capture/text/line_splitter.h"
#include "capture/text/open_text.h"
#include "capture/text/trace.h"

namespace modtap::text {

Detection detect(Bytes head, bool /*whole*/, std::string_view format) {
  const std::string text = decode_text(head);
  const std::vector<std::string_view> sample = split(text, '\n');
  if (format == "trace" || (format.empty() && is_trace(sample)))
    return {make_trace_reader(sample), detect_encoding(head)};
  if (format == "hex") return {make_hex_reader(sample), detect_encoding(head)};
  return {};
}

}  // namespace modtap::text

std::vector<std::string> modtap::text_format_names() { return {"raw", "trace", "hex"}; }
