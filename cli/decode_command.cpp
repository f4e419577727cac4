#include "analyzer/output/record_format.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/session.h"

namespace modtap::cli {
namespace {

class RecordPrinter final : public Observer {
 public:
  explicit RecordPrinter(const Arguments& arguments)
      : format_(arguments.format == "jsonl" ? make_jsonl_format()
                : arguments.format == "csv" ? make_csv_format()
                                            : make_text_format(arguments.colour)) {
    format_->begin(text_);
  }

  void on_record(const Record& record) override {
    constexpr std::size_t kBlock = 64 * 1024;
    format_->write(record, text_);
    if (text_.size() >= kBlock) flush();
  }

  void flush() {
    print(text_.view());
    text_.clear();
  }

 private:
  std::unique_ptr<RecordFormat> format_;
  TextBuffer text_;
};

}  // namespace

int run_decode(const Arguments& arguments) {
  Session session(arguments);
  RecordPrinter printer(arguments);
  session.add_filtered(printer);
  session.run([&] { printer.flush(); });
  return 0;
}

}  // namespace modtap::cli
