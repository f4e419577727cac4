// Questions at the foot of the screen: a line of text, or yes or no.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "tui/dialogs/dialog.h"
#include "tui/screen/line_editor.h"

namespace modtap::tui {

struct Question {
  std::string label;
  std::string hint;
  // Takes the answer. If it throws Error, the prompt shows that and stays.
  std::function<void(const std::string&)> accept;
  std::string initial;                          // typing replaces it; a blank or an editing key keeps it
  std::vector<std::string>* history = nullptr;  // for Up and Down; gets the answer
  std::vector<std::string> words;               // for Tab to complete
};

class Prompt final : public Dialog {
 public:
  explicit Prompt(Question question);

  void draw(Canvas& canvas) override;
  bool take(Input input) override;

 private:
  bool submit();
  void recall(int direction);
  void complete();

  Question question_;
  LineEditor editor_;
  bool untouched_ = true;
  std::size_t recalled_ = 0;  // how far back in the history
  Span remark_;
  std::size_t mistake_offset_ = 0;
  int mistake_width_ = 0;
};

class Confirmation final : public Dialog {
 public:
  Confirmation(std::string question, std::function<void()> on_yes)
      : question_(std::move(question)), on_yes_(std::move(on_yes)) {}

  void draw(Canvas& canvas) override;
  bool take(Input input) override;

 private:
  std::string question_;
  std::function<void()> on_yes_;
};

}  // namespace modtap::tui
