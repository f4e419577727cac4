#include "tui/model/plant.h"

#include <fmt/format.h>

#include <bitset>

#include "dissectors/profile/profile.h"

namespace modtap::tui {
namespace {

constexpr std::size_t kMostItems = 8 * kLongestPdu;

// The request that an answer accepts, so that the values that it wrote can be named.
Record accepted_write(const Record& answer) {
  Record request = answer;
  request.kind = Kind::request;
  request.role = Role::request;
  request.pdu = answer.request_pdu;
  request.request_pdu = {};
  request.number = answer.request;
  request.content = parse_pdu(request.pdu, Role::request);
  return request;
}

// These point at something else, and say nothing of the plant.
bool is_selector(const Value& value) {
  const Purpose purpose = value.row != nullptr ? value.row->purpose : Purpose::none;
  return purpose == Purpose::setup_menu || purpose == Purpose::setup_submenu ||
         purpose == Purpose::setup_parameter || purpose == Purpose::log_index;
}

}  // namespace

std::string DeviceState::expression() const {
  const DeviceAddress& address = info.address;
  if (!address.host) return fmt::format("unit == {}", address.unit);
  const std::string slave =
      address.port == 0 ? address.host->to_string() : Endpoint{*address.host, address.port}.to_string();
  return fmt::format("slave == {} && unit == {}", slave, address.unit);
}

void Plant::on_record(const Record& record) {
  events_->add(record, status_.update(record));
  if (record.device.index == kNoDevice || !record.is_valid()) return;
  if (record.device.index >= tracked_.size()) tracked_.resize(record.device.index + 1);
  Tracked& device = tracked_[record.device.index];
  ++device.frames;
  if (!record.is_answer()) return;
  ++device.answers;
  device.last_answer = record.time;
  if (record.kind != Kind::response || record.notes.has(NoteCode::response_mismatch)) return;
  const bool wrote = record.content.write && !record.request_pdu.empty();
  if (wrote) take_values(device.readings, accepted_write(record));
  if (record.content.read || record.function == fn::kReadExceptionStatus)
    take_values(device.readings, record);
}

void Plant::take_values(Readings& readings, const Record& record) {
  const Pdu& pdu = record.content;
  auto hint = readings.end();
  std::bitset<kMostItems> named;
  for (const Value& value : values_.of(record)) {
    if (!value.has_content()) continue;
    if (!is_selector(value))
      take_value(readings, hint, value.row != nullptr ? value.row->table : Table::none, value, record);
    for (std::size_t i = value.first_item;
         i < std::min<std::size_t>(value.first_item + value.items, kMostItems); ++i)
      named[i] = true;
  }
  const Profile* profile = record.device.profile;
  const std::uint32_t base = profile != nullptr ? profile->address_base : 1;
  for (std::uint32_t i = 0; pdu.data_address && i < std::min<std::size_t>(pdu.items, kMostItems); ++i) {
    if (named[i]) continue;
    const int raw = holds_bits(pdu.table) ? int{pdu.bit(i)} : pdu.word(i);
    take_value(readings, hint, pdu.table, {.number = base + *pdu.data_address + i, .value = Decimal::of(raw)},
               record);
  }
}

// A poll brings its registers in order, so the next one is nearly always at `hint`.
void Plant::take_value(Readings& readings, Readings::iterator& hint, Table table, const Value& value,
                       const Record& record) {
  const std::tuple key{table, value.number, value.name};
  if (hint == readings.end() || hint->first != key) hint = readings.lower_bound(key);
  if (hint == readings.end() || hint->first != key) {
    full_ = readings_ == kMostReadings;
    if (full_) return;
    ++readings_;
    const std::string_view name = *names_.emplace(value.name).first;
    hint = readings.emplace_hint(hint, std::tuple{table, value.number, name}, Reading());
    hint->second.table = table;
    hint->second.name = value.name;
    if (value.row != nullptr || value.name.empty()) hint->second.number = value.number;
  }
  hint++->second.update(value, record);
}

DeviceState Plant::state_of(const Devices& devices, std::uint32_t index) const {
  const Tracked& device = tracked_[index];
  const std::span<const std::string_view> alarms = status_.active_alarms(index);
  DeviceState state{.index = index,
                    .label = devices.label(index),
                    .info = devices.info(index),
                    .suggestions = devices.suggestions(index),
                    .alarms = {alarms.begin(), alarms.end()},
                    .mode = std::string(status_.mode(index)),
                    .answers = device.answers,
                    .last_answer = device.last_answer};
  state.readings.reserve(device.readings.size());
  for (const auto& [key, reading] : device.readings) state.readings.push_back(reading);
  return state;
}

DeviceStates Plant::states(const Devices& devices) {
  tracked_.resize(devices.size());
  DeviceStates states;
  for (Tracked& device : tracked_) {
    if (!device.state || device.frames_in_state != device.frames) {
      device.state =
          std::make_shared<const DeviceState>(state_of(devices, static_cast<std::uint32_t>(states.size())));
      device.frames_in_state = device.frames;
    }
    states.push_back(device.state);
  }
  return states;
}

}  // namespace modtap::tui
