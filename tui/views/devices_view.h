// View 2: each device with its identity, and a table of its registers as the traffic shows them.
#pragma once

#include <vector>

#include "tui/views/view.h"

namespace modtap::tui {

class DevicesView final : public View {
 public:
  explicit DevicesView(const Scene& scene) : View(scene, {Scroller::Mode::cursor, Scroller::Mode::cursor}) {}

  // Null while there is none.
  const DeviceState* selected();

  Destination open() override;
  bool find(const Query& query) override;

 private:
  enum : int { kDevices, kRegisters };

  void draw_panes(Canvas& canvas, Rect place) override;
  void move(int pane, int rows) override;
  void click(int pane, Input mouse) override;

  void sort_devices();
  void choose(int row);
  void draw_devices(Canvas& canvas, Rect place);
  void draw_registers(Canvas& canvas, Rect place);
  std::vector<Text> device_cells(const DeviceState& device) const;

  std::vector<std::uint32_t> order_;  // device indexes, by address
  std::uint32_t chosen_ = kNoDevice;
};

}  // namespace modtap::tui
