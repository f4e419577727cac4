#include "tui/views/devices_view.h"

#include <fmt/format.h>

#include <numeric>
#include <utility>

#include "base/text.h"
#include "dissectors/profile/profile.h"
#include "tui/screen/charts.h"
#include "tui/views/wording.h"

namespace modtap::tui {
namespace {

constexpr std::size_t kTrendColumn = 8;

std::string identity_text(const DeviceState& device) {
  const DeviceInfo& info = device.info;
  if (!info.model.empty())
    return info.firmware.empty() ? info.model : fmt::format("{}, rev. {}", info.model, info.firmware);
  return info.profile != nullptr ? info.profile->model : "";
}

// Where the names come from, or how to get some.
std::vector<Text> naming_lines(const DeviceState& device, int width) {
  std::vector<Text> lines;
  const Profile* profile = device.info.profile;
  if (profile != nullptr) {
    const std::string origin = fmt::format("from {}{}", describe(device.info.origin),
                                           device.info.narrowed ? " and the addresses in use" : "");
    const std::string what = profile->description.empty() ? profile->model : profile->description;
    add_paragraph(lines, {" "}, fmt::format("{}; profile {}", what, origin), Style::dim, width);
  }
  if (!device.suggestions.empty()) {
    add_paragraph(
        lines, {" "},
        fmt::format("{}The addresses would fit {}. Press a to assign one.",
                    profile == nullptr ? "Not identified. " : "", fmt::join(device.suggestions, ", ")),
        Style::warning, width);
  } else if (profile == nullptr) {
    add_paragraph(lines, {" "}, "Not identified, so the registers are raw. Press a to assign a profile.",
                  Style::dim, width);
  }
  return lines;
}

std::string name_of(const Reading& reading) {
  return reading.name.empty() ? raw_name(reading.table, reading.number.value_or(0)) : reading.name;
}

std::size_t row_count(const DeviceState& device) { return device.alarms.size() + device.readings.size(); }

// The active alarms come first; they have no reading.
const Reading* reading_at(const DeviceState& device, std::size_t row) {
  return row >= device.alarms.size() && row < row_count(device) ? &device.readings[row - device.alarms.size()]
                                                                : nullptr;
}

bool row_holds(const DeviceState& device, std::size_t row, const Query& query) {
  const Reading* reading = reading_at(device, row);
  if (reading == nullptr) return query.wants_trouble() || query.is_in(device.alarms[row]);
  return !query.wants_trouble() && (query.is_in(name_of(*reading)) || query.is_in(reading->shown()) ||
                                    (reading->number && query.is_in(register_text(*reading->number))));
}

}  // namespace

void DevicesView::sort_devices() {
  const DeviceStates& devices = snapshot().findings->devices;
  if (order_.size() == devices.size()) return;
  order_.resize(devices.size());
  std::iota(order_.begin(), order_.end(), 0);
  std::ranges::sort(order_, [&](std::uint32_t a, std::uint32_t b) {
    return devices[a]->info.address < devices[b]->info.address;
  });
}

const DeviceState* DevicesView::selected() {
  sort_devices();
  return snapshot().device(chosen_ == kNoDevice && !order_.empty() ? order_[0] : chosen_);
}

void DevicesView::choose(int row) {
  if (order_.empty()) return;
  const std::uint32_t device = order_[std::clamp(row, 0, static_cast<int>(order_.size()) - 1)];
  if (std::exchange(chosen_, device) != device) scroller(kRegisters).select(0);
}

void DevicesView::move(int pane, int rows) {
  View::move(pane, rows);
  if (pane == kDevices) choose(scroller(kDevices).cursor());
}

void DevicesView::click(int pane, Input mouse) {
  View::click(pane, mouse);
  if (pane == kDevices) choose(scroller(kDevices).cursor());
}

Destination DevicesView::open() {
  const DeviceState* device = selected();
  if (device == nullptr) return {};
  const Reading* reading =
      focus() == kRegisters ? reading_at(*device, scroller(kRegisters).cursor()) : nullptr;
  if (reading == nullptr) return {.filter = device->expression()};
  if (!reading->number) return {reading->frame};
  return {reading->frame, fmt::format("{} && register == 0x{:04X}", device->expression(), *reading->number)};
}

// Goes through each device and then its registers, round all the devices.
bool DevicesView::find(const Query& query) {
  const DeviceState* device = selected();
  if (device == nullptr) return false;
  const int count = static_cast<int>(order_.size());
  int place = static_cast<int>(std::ranges::find(order_, device->index) - order_.begin());
  int row = focus() == kRegisters ? scroller(kRegisters).cursor() : -1;  // -1 is the device itself
  for (int visited = 0; visited <= count;) {
    row += query.direction;
    if (row < -1 || row >= static_cast<int>(row_count(*device))) {
      ++visited;
      place = (place + count + query.direction) % count;
      device = snapshot().device(order_[place]);
      row = query.direction > 0 ? -1 : static_cast<int>(row_count(*device)) - 1;
    }
    const bool wanted = row >= 0 ? row_holds(*device, row, query)
                                 : !query.wants_trouble() && query.is_in(device_cells(*device));
    if (!wanted) continue;
    choose(place);
    set_focus(row < 0 ? kDevices : kRegisters);
    scroller(kRegisters).set_count(static_cast<int>(row_count(*device)));
    scroller(kRegisters).select(row);
    return true;
  }
  return false;
}

void DevicesView::draw_panes(Canvas& canvas, Rect place) {
  sort_devices();
  const int wanted = std::max(static_cast<int>(order_.size()), 1) + 2;
  draw_devices(canvas, place.cut_top(std::min(wanted, place.height * 2 / 5)));
  draw_registers(canvas, place);
}

std::vector<Text> DevicesView::device_cells(const DeviceState& device) const {
  const std::string profile = profile_text(&device);
  const bool aged = device.last_answer && snapshot().timed;
  Span alarms{fmt::format("{}", fmt::join(device.alarms, ", ")), Style::bad};
  if (device.alarms.size() > 1) alarms.text = fmt::format("{}: {}", device.alarms.size(), alarms.text);
  return {{{device.alarms.empty() ? "" : "!", Style::bad}},
          {{unit_text(device.info.address), Style::strong}},
          {profile.empty() ? Span{"unknown", Style::dim} : Span{profile}},
          {{identity_text(device)}},
          {{device.mode}},
          {{std::to_string(device.answers), device.answers == 0 ? Style::warning : Style::plain}},
          {{aged ? age_text(snapshot().now - *device.last_answer) : "", Style::dim}},
          {alarms}};
}

void DevicesView::draw_devices(Canvas& canvas, Rect place) {
  draw_pane(canvas, kDevices, place, "Devices", {}, [&](Rect inside) {
    const DeviceState* current = selected();
    if (current == nullptr) return draw_placeholder(canvas, inside, "No device has been seen.");
    const auto widest = [&](int least, int most,
                            const std::function<std::string(const DeviceState&)>& text_of) {
      return widest_over_devices(snapshot(), least, most, text_of);
    };
    const bool network = snapshot().network;
    const Grid grid(
        {{"", 1},
         {network ? "Slave/unit" : "Unit",
          widest(network ? 10 : 4, 44, [](const DeviceState& d) { return unit_text(d.info.address); }),
          network ? Align::left : Align::right},
         {"Profile", std::max(7, widest(7, 20, [](const DeviceState& d) { return profile_text(&d); }))},
         {"Identity", widest(8, 18, identity_text), Align::left, 1, widest(8, 50, identity_text)},
         {"Mode", widest(4, 12, [](const DeviceState& d) { return d.mode; }), Align::left, 3},
         {"Answers", 7, Align::right, 4, 9},
         {"Heard", snapshot().timed ? 6 : 0, Align::right, 2},
         {"Alarms", 10, Align::left, 0, Grid::kAnyWidth}},
        inside.width);
    grid.draw_heading(canvas, inside.cut_top(1));
    Scroller& rows = scroller(kDevices);
    rows.arrange(static_cast<int>(order_.size()), inside);
    rows.select(static_cast<int>(std::ranges::find(order_, current->index) - order_.begin()));
    rows.draw(canvas, focus() == kDevices, [&](int index, Rect row) {
      grid.draw(canvas, row, device_cells(*snapshot().device(order_[index])));
      if (index == rows.cursor()) canvas.restyle(row, Style::selected_elsewhere);
    });
  });
}

Grid DevicesView::register_grid(const DeviceState& device, int width) const {
  constexpr std::size_t kSample = 2000;
  int name = 4, number = 5, unit = 0, extreme = 3;
  for (const Reading& reading : std::span(device.readings).first(std::min(device.readings.size(), kSample))) {
    name = std::max(name, width_of(name_of(reading)));
    if (!reading.is_quantity()) continue;
    unit = std::max(unit, width_of(reading.uom) + (reading.uncertain ? 1 : 0));
    extreme = std::max({extreme, width_of(to_string(reading.least)), width_of(to_string(reading.greatest))});
    number = std::max(number, extreme);
  }
  return {{{"", 1},
           {"Reg.", 5, Align::left, 3},
           {"Name", std::min(name, 24), Align::left, 0, name},
           {"Value", number, Align::right},
           {"", std::max(unit, 1)},
           {"Min", extreme, Align::right, 2},
           {"Max", extreme, Align::right, 2},
           {"Age", snapshot().timed ? 4 : 0, Align::right, 0, 6},
           {"Trend", 6, Align::left, 1, width >= 100 ? static_cast<int>(Reading::kHistory) : 12}},
          width};
}

std::vector<Text> DevicesView::register_cells(const DeviceState& device, std::size_t row,
                                              int trend_width) const {
  const Reading& reading = *reading_at(device, row);
  const bool quantity = reading.is_quantity();
  const bool fresh = reading.changed && snapshot().timed && snapshot().now - *reading.changed < kRecentChange;
  const Style style = reading.alarm ? Style::bad : (fresh ? Style::changed : Style::plain);
  Text name{{name_of(reading)}};
  if (reading.written) name.push_back({" (written)", Style::dim});
  const Span doubt{reading.uncertain ? "?" : "", Style::warning};
  return {{{fresh ? "*" : "", Style::changed}},
          {{reading.number ? register_text(*reading.number) : "", Style::dim}},
          name,
          quantity ? Text{{to_string(*reading.value), style}} : Text{{reading.wording, style}, doubt},
          quantity ? Text{{reading.uom, Style::dim}, doubt} : Text{},
          quantity ? Text{{to_string(reading.least), Style::dim}} : Text{},
          quantity ? Text{{to_string(reading.greatest), Style::dim}} : Text{},
          {{age_text(snapshot().now - reading.time), Style::dim}},
          {{quantity ? sparkline(reading.history(), trend_width) : "", Style::accent}}};
}

void DevicesView::draw_registers(Canvas& canvas, Rect place) {
  const DeviceState* device = selected();
  draw_pane(canvas, kRegisters, place, device != nullptr ? "Registers of " + device->label : "Registers", {},
            [&](Rect inside) {
              if (device == nullptr) return;
              const std::vector<Text> naming = naming_lines(*device, inside.width);
              for (std::size_t i = 0; i < std::min<std::size_t>(naming.size(), 3); ++i)
                canvas.write(inside.cut_top(1), naming[i]);
              const Grid grid = register_grid(*device, inside.width);
              if (row_count(*device) > 0) grid.draw_heading(canvas, inside.cut_top(1));
              scroller(kRegisters).arrange(static_cast<int>(row_count(*device)), inside);
              if (row_count(*device) == 0)
                return draw_placeholder(canvas, inside, "No value has come from this device.");
              scroller(kRegisters).draw(canvas, focus() == kRegisters, [&](int index, Rect row) {
                const Reading* reading = reading_at(*device, index);
                if (reading == nullptr) {
                  canvas.write(row, {{" ALARM ", Style::bar_bad}, {" " + device->alarms[index], Style::bad}});
                  return;
                }
                grid.draw(canvas, row, register_cells(*device, index, grid.width(kTrendColumn)));
              });
            });
}

}  // namespace modtap::tui
