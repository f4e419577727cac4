// Records as text, JSON Lines or CSV. docs/json.md describes the fields.
#pragma once

#include <memory>

#include "analyzer/record.h"
#include "base/decimal.h"
#include "base/text_buffer.h"

namespace modtap {

class RecordFormat {
 public:
  virtual ~RecordFormat() = default;

  // Appends what stands before the first record, even where there is none.
  virtual void begin(TextBuffer& /*out*/) {}
  // Appends whole lines.
  virtual void write(const Record& record, TextBuffer& out) = 0;
};

std::unique_ptr<RecordFormat> make_text_format(bool colour);
std::unique_ptr<RecordFormat> make_jsonl_format();
std::unique_ptr<RecordFormat> make_csv_format();

// Milliseconds, to the microsecond.
constexpr Decimal decimal_milliseconds(Duration span) { return Decimal::of((span + 500ns) / 1us, -3); }

}  // namespace modtap
