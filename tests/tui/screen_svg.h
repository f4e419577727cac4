// Draws a terminal's screen as an SVG picture, for the manual.
#pragma once

#include <string>
#include <string_view>

namespace modtap::test::tui_suite {

// `screen` is what `tmux capture-pane -p -e -N` prints. Each character must be one column wide.
std::string screen_as_svg(std::string_view screen, int columns, int rows);

}  // namespace modtap::test::tui_suite
