#include "tests/sim/adapter.h"

#include <algorithm>

namespace modtap::sim {
namespace {

struct Handover {
  std::size_t count;
  Time time;
};

Handover on_size_or_silence(std::span<const Character> waiting, std::size_t size, Duration silence) {
  std::size_t count = 1;
  while (count < size && count < waiting.size() && waiting[count].time - waiting[count - 1].time <= silence)
    ++count;
  return {count, waiting[count - 1].time + (count == size ? 0ns : silence)};
}

// The timer runs freely, and starts again with each packet.
Handover on_size_or_timer(std::span<const Character> waiting, Time last_packet) {
  constexpr std::size_t kSize = 62;
  constexpr Duration kTimer = 16ms;
  const Time due = last_packet + ((waiting[0].time - last_packet) / kTimer + 1) * kTimer;
  std::size_t count = 1;
  while (count < kSize && count < waiting.size() && waiting[count].time <= due) ++count;
  return {count, count == kSize ? waiting[count - 1].time : due};
}

Handover next_handover(std::span<const Character> waiting, Adapter adapter, Duration character,
                       Time last_packet) {
  switch (adapter) {
    case Adapter::uart: return on_size_or_silence(waiting, 8, 4 * character);
    case Adapter::usb32: return on_size_or_silence(waiting, 32, 3 * character + 1ms);
    case Adapter::usb16ms:
    case Adapter::busy_host: return on_size_or_timer(waiting, last_packet);
    case Adapter::per_byte: break;
  }
  return {1, waiting[0].time};
}

Duration host_delay(Adapter adapter, const LineSettings& settings, Random& random) {
  if (adapter == Adapter::per_byte) return bit_times(settings, settings.stop_bits - 0.5);
  if (adapter == Adapter::busy_host && random.chance(0.1)) return random.span(10ms, 80ms);
  return random.span(20us, 200us);
}

}  // namespace

std::vector<Read> hand_over(std::span<const Character> characters, const LineSettings& settings,
                            Adapter adapter, Marks marks, Random& random) {
  std::vector<Read> reads;
  Time last_packet{};
  while (!characters.empty()) {
    const Handover handover = next_handover(characters, adapter, settings.character_time(), last_packet);
    const auto packet = characters.first(handover.count);
    characters = characters.subspan(handover.count);
    last_packet = handover.time;

    // What arrives before the host wakes up joins the read that it is about to make.
    if (reads.empty() || handover.time >= reads.back().time) {
      const Time time = handover.time + host_delay(adapter, settings, random);
      reads.push_back({std::chrono::ceil<std::chrono::microseconds>(time), {}, {}});
    }
    const bool any_bad =
        std::any_of(packet.begin(), packet.end(), [](const Character& c) { return c.bad(); });
    for (const Character& character : packet) {
      reads.back().bytes.push_back(character.value);
      reads.back().marks.push_back(marks == Marks::byte ? character.bad()
                                                        : marks == Marks::packet && any_bad);
    }
  }
  return reads;
}

}  // namespace modtap::sim
