// The manual's pictures against the real screen. After a change to a view, draw them again and look at them:
//   MODTAP_UPDATE_EXPECTED=1 ./run-tests -R Pictures
#include <fmt/format.h>

#include <fstream>

#include "tests/tui/screen_svg.h"
#include "tests/tui/tmux.h"

namespace modtap::test::tui_suite {
namespace {

struct Picture {
  std::string file;  // in docs/
  std::vector<std::string> keys;
  std::string sign;  // a pattern that shows that the keys have taken effect
};

// Opens the tutorial's recording, and goes from each picture to the next.
void expect_pictures(int columns, int rows, const std::vector<Picture>& pictures) {
  const Tmux tui({"site.pcapng",
                  fmt::format("'{}' record '{}' -w site.pcapng;", built_path("modtap"), plant_path()),
                  columns, rows});
  ASSERT_TRUE(tui.shows("705 frames, 31 damaged +Unit 6 cuts off"));
  for (const Picture& picture : pictures) {
    tui.press(picture.keys);
    ASSERT_TRUE(tui.shows(picture.sign));
    const std::string path = source_path("docs/" + picture.file);
    const auto drawn = [&] { return screen_as_svg(tui.styled_screen(), columns, rows); };
    if (std::getenv("MODTAP_UPDATE_EXPECTED") != nullptr) std::ofstream(path) << drawn();
    const std::string stored = read_file(path);
    if (!eventually([&] { return drawn() == stored; })) {
      ASSERT_EQ(drawn(), stored) << path;
    }
  }
}

TEST(Pictures, OfTheTutorialShowWhatItsKeysBringUp) {
  expect_pictures(100, 24,
                  {{"pictures/line.svg", {"3"}, "─ Diagnosis "},
                   {"pictures/traffic.svg", {"Enter"}, "─ Frame 40 "},
                   {"pictures/devices.svg", {"Escape", "2"}, "─ Registers of unit 1 "},
                   {"pictures/chart.svg", {"Tab", "c"}, "23 readings"},
                   {"pictures/events.svg", {"4"}, "Mode is AUT"}});
}

TEST(Pictures, OfTheReadmeShowsAValueAndItsBytes) {
  expect_pictures(120, 36, {{"screenshot.svg", {":44", "Enter", "Tab", "j", "j", "j"}, "Bytes 11-14"}});
}

}  // namespace
}  // namespace modtap::test::tui_suite
