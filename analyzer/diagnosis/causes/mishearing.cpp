#include "analyzer/diagnosis/causes/mishearing.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <mutex>
#include <numeric>
#include <random>

namespace modtap::diagnosis {
namespace {

using Message = std::vector<std::uint8_t>;
using Shares = std::array<float, 512>;  // as ByteCounts

// Between the usual speeds, 1200 to 115200.
constexpr std::array kSpeedRatios{1. / 12, 1. / 8, 1. / 6, 1. / 4, 1. / 3, 1. / 2, 2. / 3,
                                  1.5,     2.,     3.,     4.,     6.,     8.,     12.};
constexpr std::array kBinaryFormats{"8N1", "8N2", "8E1", "8O1"};
constexpr std::array kTextFormats{"8N1", "7E1", "7O1", "8E1"};

// Real data lies somewhere between these.
enum class Traffic : std::uint8_t { small_numbers, any_numbers, text };
constexpr std::array kTraffic{Traffic::small_numbers, Traffic::any_numbers, Traffic::text};

std::vector<Message> typical_messages(Traffic traffic) {
  std::minstd_rand random(1);
  const auto below = [&](unsigned limit) { return static_cast<std::uint8_t>((random() >> 8) % limit); };
  std::vector<Message> messages;
  for (int poll = 0; poll < (traffic == Traffic::text ? 40 : 80); ++poll) {
    const std::uint8_t unit = 1 + below(poll % 4 == 0 ? 247 : 32);
    const std::uint8_t function = 3 + below(2);
    const auto words = static_cast<std::uint8_t>(2 + 2 * below(poll % 3 == 0 ? 16 : 4));
    messages.push_back(
        {unit, function, below(poll % 2 == 0 ? 1 : 96), below(256), 0, words, below(256), below(256)});
    Message& answer = messages.emplace_back(Message{unit, function, static_cast<std::uint8_t>(2 * words)});
    for (int i = 0; i < 2 * words + 2; ++i) {
      const bool is_zero = traffic != Traffic::any_numbers && i < 2 * words && i % 4 <= below(4) && i % 4 < 3;
      answer.push_back(is_zero || (traffic == Traffic::small_numbers && below(8) == 0) ? 0 : below(256));
    }
  }
  if (traffic != Traffic::text) return messages;
  for (Message& message : messages) {
    Message text{':'};
    for (const std::uint8_t byte : message) {
      for (const int digit : {byte >> 4, byte & 15})
        text.push_back(static_cast<std::uint8_t>("0123456789ABCDEF"[digit]));
    }
    text.insert(text.end(), {'\r', '\n'});
    message = text;
  }
  return messages;
}

bool parity_bit(unsigned data, Parity parity) {
  return (std::popcount(data) % 2 == 1) == (parity == Parity::even);
}

// The levels of a message, one for each bit.
void transmit(const Message& message, const LineSettings& format, std::vector<std::uint8_t>& levels) {
  levels.clear();
  for (const std::uint8_t byte : message) {
    levels.push_back(0);
    for (int bit = 0; bit < format.data_bits; ++bit) levels.push_back(byte >> bit & 1);
    if (format.parity != Parity::none) levels.push_back(parity_bit(byte, format.parity) ? 1 : 0);
    levels.insert(levels.end(), format.stop_bits, 1);
  }
}

// A UART waits for a falling edge, then samples each of its bits in the middle. Time is in the sender's bits.
void receive(const std::vector<std::uint8_t>& levels, bool inverted, const LineSettings& format,
             double bit_time, Shares& counts) {
  const auto level = [&](double time) {
    return (time < 0 || time >= static_cast<double>(levels.size()) ||
            levels[static_cast<std::size_t>(time)] != 0) != inverted;
  };
  for (double edge = 0; edge <= static_cast<double>(levels.size()); ++edge) {
    if (!level(edge - 1) || level(edge)) continue;
    double time = edge + bit_time * 0.501;
    if (level(time)) continue;
    unsigned data = 0;
    for (int bit = 0; bit < format.data_bits; ++bit) data |= (level(time += bit_time) ? 1U : 0U) << bit;
    const bool bad_parity =
        format.parity != Parity::none && level(time += bit_time) != parity_bit(data, format.parity);
    const bool bad_stop = !level(time += bit_time);
    ++counts[data + (bad_parity || bad_stop ? 256 : 0)];
    edge = std::floor(time);
  }
}

struct Model {
  Mishearing mishearing;
  std::array<Shares, 2> shares;  // for sparse and for dense data
};

Shares hear(const std::vector<Message>& messages, const LineSettings& sent, const LineSettings& heard,
            const Mishearing& mistake) {
  Shares shares{};
  std::vector<std::uint8_t> levels;
  for (const Message& message : messages) {
    transmit(message, sent, levels);
    receive(levels, mistake.kind == Mishearing::Kind::polarity, heard, mistake.speed_ratio, shares);
  }
  const float total = std::max(std::accumulate(shares.begin(), shares.end(), 0.F), 1.F);
  for (float& each : shares) each /= total;
  return shares;
}

std::vector<Model> make_models(const LineSettings& heard) {
  const std::array messages{typical_messages(kTraffic[0]), typical_messages(kTraffic[1]),
                            typical_messages(kTraffic[2])};
  std::vector<Model> models;
  const auto add = [&](const Mishearing& mistake, const LineSettings& sent, bool text) {
    const Shares first = hear(messages[text ? 2 : 0], sent, heard, mistake);
    models.push_back({mistake, {first, text ? first : hear(messages[1], sent, heard, mistake)}});
  };
  // One mistake at a time: with the wrong speed or polarity, the format is taken to be right.
  for (const bool text : {false, true}) {
    if (heard.data_bits == 8 || text) {
      for (const double ratio : kSpeedRatios) add({Mishearing::Kind::speed, ratio}, heard, text);
      add({Mishearing::Kind::polarity}, heard, text);
    }
    for (const char* format : text ? kTextFormats : kBinaryFormats) {
      const LineSettings sent = with_format(heard, format).value_or(heard);
      if (sent.parity != heard.parity || sent.data_bits != heard.data_bits)
        add({Mishearing::Kind::format}, sent, text);
    }
  }
  return models;
}

// Making them takes some milliseconds, and the TUI asks again and again.
const std::vector<Model>& models_for(const LineSettings& heard) {
  static std::mutex mutex;
  static std::map<std::string, std::vector<Model>> made;
  const std::scoped_lock lock(mutex);
  const auto [entry, is_new] = made.try_emplace(heard.format());
  if (is_new) entry->second = make_models(heard);
  return entry->second;
}

double fit_of(const Model& model, const ByteCounts& seen, double total, bool with_marks) {
  // A floor for every value, as no model foresees all data. A false mark costs little: FTDI marks whole
  // packets.
  constexpr double kFloor = 0.1;
  double best = -HUGE_VAL;
  for (const float density : {0.F, 0.35F, 0.7F, 1.F}) {
    const auto predicted = [&](std::size_t i) {
      return std::lerp(model.shares[0][i], model.shares[1][i], density);
    };
    for (const double false_marks : {0.02, 0.5, 0.98}) {
      double sum = 0;
      for (std::size_t value = 0; value < 256; ++value) {
        const double plain = predicted(value);
        const double marked = predicted(value + 256);
        const auto add = [&](std::uint64_t count, double probability) {
          if (count > 0)
            sum += static_cast<double>(count) *
                   std::log((1 - kFloor) * probability + kFloor / (with_marks ? 512 : 256));
        };
        add(seen[value], with_marks ? plain * (1 - false_marks) : plain + marked);
        add(seen[value + 256], marked + plain * false_marks);
      }
      best = std::max(best, sum / total);
      if (!with_marks) break;
    }
  }
  return best;
}

}  // namespace

std::vector<Mishearing> rank_mishearings(const ByteCounts& garbage,
                                         const std::optional<LineSettings>& heard) {
  const auto total = static_cast<double>(std::accumulate(garbage.begin(), garbage.end(), std::uint64_t{0}));
  const bool with_marks =
      std::any_of(garbage.begin() + 256, garbage.end(), [](std::uint64_t count) { return count > 0; });
  std::vector<Mishearing> best{{Mishearing::Kind::speed, 1, -HUGE_VAL},
                               {Mishearing::Kind::format, 1, -HUGE_VAL},
                               {Mishearing::Kind::polarity, 1, -HUGE_VAL},
                               {Mishearing::Kind::not_modbus, 1, -std::log(with_marks ? 512 : 256)}};

  std::vector<LineSettings> formats{heard.value_or(LineSettings{})};
  if (!heard) {
    for (const char* format : {"8N2", "8E1", "8O1", "7E1"})
      formats.push_back(with_format({}, format).value_or(LineSettings{}));
  }
  for (const LineSettings& format : formats) {
    for (const Model& model : models_for(format)) {
      const double fit = fit_of(model, garbage, total, with_marks);
      Mishearing& rival = best[static_cast<std::size_t>(model.mishearing.kind)];
      if (fit > rival.fit) rival = {model.mishearing.kind, model.mishearing.speed_ratio, fit};
    }
  }
  std::ranges::sort(best, std::greater{}, &Mishearing::fit);
  return best;
}

}  // namespace modtap::diagnosis
