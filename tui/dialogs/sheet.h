// Boxes of text to read: the help, and what there is to know about the source.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "tui/dialogs/dialog.h"
#include "tui/views/view.h"

namespace modtap::tui {

class Sheet final : public Dialog {
 public:
  using Content = std::function<std::vector<Text>(int width)>;

  Sheet(std::string title, Content content) : title_(std::move(title)), content_(std::move(content)) {}

  void draw(Canvas& canvas) override;
  // The movement keys scroll; any other closes.
  bool take(Input input) override;

 private:
  std::string title_;
  Content content_;
  Scroller scroller_{Scroller::Mode::text};
};

std::vector<Text> help_lines(int width);
std::vector<Text> source_lines(const Snapshot& snapshot, int width);

}  // namespace modtap::tui
