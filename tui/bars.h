// The three lines around the view: the tabs and the source above, the status and the keys below.
#pragma once

#include <optional>
#include <vector>

#include "tui/model/snapshot.h"
#include "tui/screen/canvas.h"
#include "tui/screen/keys.h"

namespace modtap::tui {

// A place where a click gives a command.
struct Button {
  Rect place;
  Command command{};
};
using Buttons = std::vector<Button>;

void draw_tabs(Canvas& canvas, Rect row, Tab current, const Snapshot& snapshot, Buttons& buttons);
// `held_back` counts the frames that have come since the view was paused.
void draw_status(Canvas& canvas, Rect row, const Snapshot& snapshot, std::optional<std::uint64_t> held_back,
                 Buttons& buttons);
void draw_keys(Canvas& canvas, Rect row, Tab current, Buttons& buttons);

// "Loading ███░░░░░░░ 31%"
std::string progress_text(std::string_view doing, double share);

}  // namespace modtap::tui
