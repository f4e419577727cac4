// Watches the records of a capture, and says at any time what ails the line.
#pragma once

#include <vector>

#include "analyzer/devices/devices.h"
#include "analyzer/diagnosis/evidence.h"
#include "analyzer/diagnosis/measure/timeline.h"
#include "analyzer/observer.h"

namespace modtap {

class Diagnosis final : public Observer {
 public:
  // Further devices count in the totals only, and a caveat says so.
  static constexpr std::size_t kMostUnits = 2048;
  static constexpr std::size_t kMostLinks = 4096;
  static constexpr std::size_t kMostNotices = 100;

  explicit Diagnosis(const Devices& devices) : devices_(devices) {}

  DiagnosisReport report() const;

  void on_record(const Record& record) override;
  void on_unanswered(const Unanswered& request) override;
  void on_open(const Channel& channel) override;
  void on_close(const Channel& channel, Time time, Closing how) override;
  void on_gap(const Channel& channel, const Gap& gap) override;
  void on_dial(const Dial& dial) override;
  void on_counters(Time time, const Counters& totals) override;
  void on_notice(const Notice& notice) override;

 private:
  struct ChannelState {
    diagnosis::LinkEvidence* link = nullptr;
    bool linked = false;
    bool request_open = false;
    std::uint32_t polled = kNoDevice;
  };

  diagnosis::UnitEvidence* unit(std::uint32_t device);
  diagnosis::LinkEvidence* link(const IpAddress& master, const IpAddress& slave);
  void count_request(const Record& record, diagnosis::UnitEvidence* unit);
  void count_answer(const Record& record, diagnosis::UnitEvidence* unit);
  void count_notes(const Record& record, diagnosis::UnitEvidence* unit);
  void count_on_line(const Record& record, diagnosis::UnitEvidence* unit);
  void count_noise(const Record& record);
  void count_on_connection(const Record& record);
  void time_the_wait(const Record& next_request);
  UnitHealth health_of(std::uint32_t device) const;

  const Devices& devices_;
  diagnosis::Evidence evidence_;
  diagnosis::Timeline timeline_;
  std::vector<ChannelState> channels_;  // by slot
  bool units_left_out_ = false;

  // Of the serial line.
  std::optional<Duration> character_;
  std::optional<Unanswered> given_up_;  // until the record that shows it
  Time last_frame_end_{};
  std::uint64_t last_damaged_ = 0;
  Duration coarsest_fine_resolution_{};
};

}  // namespace modtap
