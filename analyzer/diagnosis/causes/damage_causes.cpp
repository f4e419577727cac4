// Why frames are damaged. Whose frames suffer says where the fault is; how they suffer says what it is.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analyzer/diagnosis/causes/causes.h"
#include "base/text.h"

namespace modtap::diagnosis {
namespace {

struct Sender {
  const UnitHealth* unit = nullptr;  // null for the master
  Damage damage;

  std::optional<std::uint8_t> address() const {
    return unit != nullptr ? std::optional(unit->unit) : std::nullopt;
  }
  std::string label() const { return unit != nullptr ? unit_label(*unit) : "The master"; }
  const char* frames() const { return unit != nullptr ? "answers" : "requests"; }
};

Damage sum_without(const std::vector<Sender>& senders, const Sender* left_out) {
  Damage sum;
  for (const Sender& sender : senders) {
    if (&sender != left_out) sum += sender.damage;
  }
  return sum;
}

// Noise hits every byte on the line alike. This is how unlikely it is, as -ln p, that noise would single out
// this sender as much as was seen (the Chernoff bound of the binomial tail).
double surprise(const Damage& own, const Damage& others) {
  const double expected = share(own.bytes, own.bytes + others.bytes);
  const double seen = share(own.damaged, own.damaged + others.damaged);
  if (seen <= expected || expected <= 0) return 0;
  const double rest = seen < 1 ? (1 - seen) * std::log((1 - seen) / (1 - expected)) : 0;
  return static_cast<double>(own.damaged + others.damaged) * (seen * std::log(seen / expected) + rest);
}

bool stands_out(const Damage& own, const Damage& others) {
  if (own.damaged < kPattern) return false;
  if (own.damaged >= 10 && share(own.damaged, own.frames) > 0.85 &&
      share(others.damaged, others.frames) < 0.25)
    return true;
  if (others.damaged == 0) return surprise(own, others) > 2.3 || own.damaged >= 10;
  // A long burst spoils a short frame as surely as a long one, so it must stand out by frames as well.
  return surprise(own, others) > 5.5 &&
         share(own.damaged, own.frames) > 1.5 * share(others.damaged, others.frames) &&
         share(own.damaged, own.bytes) > 3 * share(others.damaged, others.bytes);
}

std::string contrast(const Sender& sender, const Damage& others) {
  return fmt::format("{} {} are damaged, {}", so_many_of(sender.damage.damaged, sender.damage.frames),
                     sender.frames(),
                     others.damaged == 0
                         ? fmt::format("all {} other frames are clean", others.frames)
                         : fmt::format("against {} other frames", so_many_of(others.damaged, others.frames)));
}

// Says nothing where there is none, as on an ASCII line, which has no CRC.
std::string single_bits(const Damage& damage) {
  return damage.single_bit == 0
             ? ""
             : fmt::format(" In {} a single flipped bit explains the CRC.", damage.single_bit);
}

std::optional<Cause> swapped_crc(const Sender& sender) {
  const Damage& damage = sender.damage;
  if (damage.swapped_crc < 2 || damage.swapped_crc * 2 < damage.damaged) return std::nullopt;
  return Cause{"swapped-crc",
               sender.address(),
               "",
               weigh(0.98, damage.swapped_crc * 3),
               fmt::format("{} sends its CRC bytes in the wrong order", sender.label()),
               fmt::format("{} {} are intact but for the order of their last two bytes.",
                           so_many_of(damage.swapped_crc, damage.frames), sender.frames()),
               "The wiring is sound. Look for a CRC byte order setting, or mend the software: the low byte "
               "goes first."};
}

std::optional<Cause> cut_tail(const Sender& sender, bool singled_out) {
  const Damage& damage = sender.damage;
  // Noise too can swallow a byte, but it seldom hits just the last one, time after time.
  const bool mostly_tails =
      damage.tail * 10 >= damage.damaged * 7 && (singled_out || damage.proven_tail >= 2);
  const bool many_proven = damage.proven_tail >= 5 && damage.proven_tail * 3 >= damage.damaged;
  if (damage.tail < kPattern || !(mostly_tails || many_proven)) return std::nullopt;
  return Cause{"cut-tail",
               sender.address(),
               "",
               weigh(damage.proven_tail > 0 ? 0.97 : 0.85, damage.tail),
               fmt::format("{} cuts off the end of its {}", sender.label(), sender.frames()),
               fmt::format("{} {} end early or in a spoiled last byte; in {} the first CRC byte still fits.",
                           so_many_of(damage.tail, damage.frames), sender.frames(), damage.proven_tail),
               "Its RS485 driver is switched off before the last character has left. Lengthen the RTS or "
               "driver-enable hold time of that device or its converter, or use one with automatic direction "
               "control."};
}

// Two devices at one address answer every poll together. A weak driver loses a bit now and then.
Cause duplicate_or_weak(const Sender& sender, const Damage& others) {
  const Damage& damage = sender.damage;
  const double rate = share(damage.damaged, damage.frames);
  const double light = share(damage.single_bit, damage.damaged);
  const double heavy = share(damage.mangled, damage.damaged);
  const double off_length = share(damage.wrong_length, damage.damaged);
  const bool collides = sender.unit != nullptr && light < 0.2 &&
                        (rate > 0.85 || (rate > 0.4 && (heavy > 0.3 || off_length > 0.6)) || heavy > 0.5);
  if (collides) {
    return {"duplicate-address",
            sender.address(),
            "",
            weigh(heavy > 0.2 || off_length > 0.4 ? 0.97 : 0.8, damage.damaged),
            fmt::format("{}'s answers collide with a second device at the same address", sender.label()),
            fmt::format("{}. {} have the wrong length, and only {} can be put down to one flipped bit.",
                        contrast(sender, others), damage.wrong_length, damage.single_bit),
            fmt::format("Check for two devices set to address {}. Unplug the one you know: if answers still "
                        "come, there is another.",
                        sender.unit->unit)};
  }
  return {"weak-device",
          sender.address(),
          "",
          weigh(surprise(damage, others) > 5 ? 0.93 : 0.7, damage.damaged),
          fmt::format("{}'s signal is too weak or distorted to read reliably", sender.label()),
          contrast(sender, others) + "." + single_bits(damage),
          "Check that device's terminals, its signal ground, the length of its stub and its distance from "
          "the far end. Look for a third terminator on the line, and try a lower speed."};
}

// Noise flips bits and swallows a byte now and then. Only a second driver makes a frame run on, or leaves
// nearly every one with the wrong length.
bool shows_collisions(const Damage& damage) {
  if (damage.single_bit * 5 > damage.damaged) return false;
  const bool run_on = damage.overrun >= 2 && damage.overrun * 8 >= damage.damaged &&
                      damage.wrong_length * 2 + damage.overrun * 2 >= damage.damaged;
  return run_on ||
         (damage.damaged >= 8 && damage.single_bit == 0 && damage.wrong_length * 10 >= damage.damaged * 7);
}

// Requests that another followed before their answer came.
struct Overlaps {
  std::uint64_t polls = 0;
  std::uint64_t interrupted = 0;
  std::uint64_t late = 0;
  int units = 0;
  std::uint64_t late_at_worst_unit = 0;
  std::uint64_t missing_at_worst_unit = 0;  // its answers that were never seen whole

  std::uint64_t count() const { return std::max(interrupted, late); }
  bool of_one_unit() const { return late_at_worst_unit >= kPattern && late_at_worst_unit * 5 >= late * 4; }
};

Overlaps overlaps_of(const Evidence& evidence, const DiagnosisReport& report) {
  Overlaps sum;
  for (const UnitHealth& unit : report.units) {
    if (!unit.host.empty()) continue;
    const UnitEvidence& own = *evidence.units[unit.device];
    sum.polls += unit.polls;
    sum.interrupted += own.interrupted;
    sum.late += unit.late;
    sum.units += own.interrupted + unit.late > 0 ? 1 : 0;
    if (unit.late <= sum.late_at_worst_unit) continue;
    sum.late_at_worst_unit = unit.late;
    sum.missing_at_worst_unit = unit.timeouts - std::min(unit.late, unit.timeouts);
  }
  return sum;
}

// A slow unit's answers fall on whatever is on the line by then. Each such collision costs one of its
// answers.
bool slow_unit_explains(const Overlaps& overlaps, const Damage& damage) {
  return overlaps.of_one_unit() && overlaps.missing_at_worst_unit * 2 >= damage.damaged &&
         damage.single_bit * 5 <= damage.damaged &&
         (damage.mangled + damage.wrong_length) * 4 >= damage.damaged && overlaps.interrupted < overlaps.late;
}

bool masters_interleave(const Overlaps& overlaps, const Damage& damage) {
  if (overlaps.units < 2 || overlaps.count() < kPattern) return false;
  if (overlaps.of_one_unit())
    return shows_collisions(damage) ||
           (overlaps.interrupted >= kPattern && overlaps.interrupted * 2 >= overlaps.late);
  // Noise can leave a few polls looking so.
  return shows_collisions(damage) || damage.single_bit == 0 || overlaps.count() * 3 >= damage.damaged;
}

Cause two_masters(const Overlaps& overlaps, const Damage& damage, double confidence) {
  return {"two-masters",
          std::nullopt,
          "",
          weigh(confidence, overlaps.count() + damage.mangled),
          "Two masters talk over each other",
          fmt::format("{} requests were followed by another before their answer came, across {}. {} frames "
                      "are damaged, {} of them mangled as by a collision.",
                      so_many_of(overlaps.count(), overlaps.polls), plural(overlaps.units, "unit"),
                      so_many_of(damage.damaged, damage.frames), damage.mangled),
          "Only one master may drive a line. Look for a second PLC, gateway, panel or service laptop; stop "
          "the master you know and see whether requests go on."};
}

void find_line_noise(const Evidence& evidence, DiagnosisReport& report, const Damage& spread,
                     int senders_hit) {
  if (spread.damaged < kPattern || share(spread.damaged, spread.frames) < 0.001) return;
  report.burst_period = evidence.bursts.period();
  // Errors in step with the polling are no sign of an outside machine.
  for (const UnitHealth& unit : report.units) {
    if (report.burst_period && unit.poll_cycle &&
        std::chrono::abs(*unit.poll_cycle - *report.burst_period) < *unit.poll_cycle / 20) {
      report.burst_period.reset();
    }
  }
  const std::string rhythm =
      report.burst_period ? fmt::format(" The errors recur every {}.", format_duration(*report.burst_period))
                          : "";
  report.causes.push_back(
      {"line-noise", std::nullopt, "", weigh(senders_hit > 1 ? 0.9 : 0.6, spread.damaged),
       "Electrical noise spoils frames all over the line",
       fmt::format("{} frames are damaged, from {}, with none singled out.{}{}",
                   so_many_of(spread.damaged, spread.frames), plural(senders_hit, "sender"),
                   single_bits(spread), rhythm),
       fmt::format("Check the 120 ohm terminators at both ends, the shield (earthed at one end), the signal "
                   "ground, and the cable's distance from drives and contactors.{}",
                   report.burst_period ? " Look for a machine that switches at that interval." : "")});
  if (senders_hit == 1)
    report.caveats.emplace_back(
        "All the damage is in one sender's frames, but they are most of the traffic: a weak driver there "
        "fits as well as noise.");
}

}  // namespace

void find_damage_causes(const Evidence& evidence, DiagnosisReport& report) {
  std::vector<Sender> senders{{nullptr, evidence.requests}};
  for (const UnitHealth& unit : report.units) {
    if (unit.host.empty()) senders.push_back({&unit, evidence.units[unit.device]->answers});
  }
  std::ranges::stable_sort(senders, std::greater{},
                           [](const Sender& sender) { return sender.damage.damaged; });

  if (evidence.requests.swapped_crc >= kPattern &&
      evidence.requests.swapped_crc * 2 >= evidence.requests.frames) {
    Damage everybody = sum_without(senders, nullptr);
    everybody += evidence.unattributed;
    if (everybody.swapped_crc >= evidence.requests.swapped_crc + kPattern) {
      return report.causes.push_back(
          {"swapped-crc", std::nullopt, "", weigh(0.98, everybody.swapped_crc),
           "Master and devices all send their CRC bytes in the wrong order",
           fmt::format("{} frames are intact but for the order of their last two bytes.",
                       so_many_of(everybody.swapped_crc, everybody.frames)),
           "The wiring is sound, and they understand each other. A standard device added to this line will "
           "not."});
    }
  }
  const Overlaps overlaps = overlaps_of(evidence, report);
  const Damage all = sum_without(senders, nullptr);
  const bool slow_unit = slow_unit_explains(overlaps, all);
  const bool interleaved = !slow_unit && masters_interleave(overlaps, all);

  // Take out, worst first, each sender whose damage is its own. What remains belongs to the line.
  for (Sender& sender : senders) {
    const Damage& own = sender.damage;
    if (own.damaged < 2) break;
    const Damage others = sum_without(senders, &sender);
    const bool singled_out = stands_out(own, others);
    std::optional<Cause> cause = swapped_crc(sender);
    if (!cause) cause = cut_tail(sender, singled_out);
    // Collisions favour some places in the poll cycle, and so some senders, without being their fault.
    const bool bystander =
        own.single_bit * 5 <= own.damaged &&
        (sender.unit == nullptr || ((slow_unit || interleaved) && share(own.damaged, own.frames) < 0.8));
    if (!cause && singled_out && !bystander) cause = duplicate_or_weak(sender, others);
    if (!cause) continue;
    report.causes.push_back(*cause);
    sender.damage = {};
  }

  Damage spread = sum_without(senders, nullptr);
  // Fragments of a collision that has been explained above fit nobody.
  if (report.causes.empty() || spread.damaged >= kPattern) spread += evidence.unattributed;
  if (slow_unit_explains(overlaps, spread)) return;
  const bool collides =
      shows_collisions(spread) && spread.damaged >= kPattern && !has_cause(report, "duplicate-address");
  if (interleaved || collides) {
    report.causes.push_back(
        two_masters(overlaps, spread, collides && interleaved ? 0.96 : (interleaved ? 0.88 : 0.7)));
    if (spread.single_bit < kPattern || spread.single_bit * 6 < spread.damaged) return;
  }
  const auto senders_hit =
      std::ranges::count_if(senders, [](const Sender& sender) { return sender.damage.damaged > 0; });
  find_line_noise(evidence, report, spread, static_cast<int>(senders_hit));
}

}  // namespace modtap::diagnosis
