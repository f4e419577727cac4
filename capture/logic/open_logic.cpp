#include "capture/logic/open_logic.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "capture/logic/survey.h"

namespace modtap::logic {
namespace {

// Reads the file twice: its start to find the wires and their settings, then all of it.
class LogicSource final : public Source {
 public:
  LogicSource(Input& input, const SourceOptions& options)
      : file_(input), survey_(std::in_place, file_, options), stored_(input.progress()) {}

  bool pump(Sink& sink) override {
    if (survey_) {
      if (!survey_advances(*survey_)) begin(survey_->conclude(), sink);
      return true;
    }
    const bool more = file_.read(watched_, transitions_);
    for (const Transition& transition : transitions_) receive(transition, sink);
    receive({file_.position(), levels_}, sink);
    return more;
  }

  void finish(Sink& sink) override {
    if (!std::exchange(open_, false)) return;
    sink.on_close(channel_, std::max(latest_, time_of(file_.position())), Closing::end_of_capture);
  }

  std::string description() const override { return fmt::format("{} (sigrok recording)", file_.name()); }
  bool is_live() const override { return false; }
  std::optional<Progress> progress() const override {
    if (!stored_) return std::nullopt;
    const double share =
        survey_ ? 0 : static_cast<double>(file_.position()) / static_cast<double>(file_.length());
    return Progress{static_cast<std::uint64_t>(share * static_cast<double>(stored_->total)), stored_->total};
  }

 private:
  // Damage is reported by the second reading, after all that precedes it.
  bool survey_advances(Survey& survey) {
    try {
      return survey.advance();
    } catch (const Error&) {
      if (file_.position() == 0) throw;
      return false;
    }
  }

  void begin(Plan plan, Sink& sink) {
    survey_.reset();
    plan_ = std::move(plan);
    file_.rewind();
    for (const Tap& tap : plan_.taps) watched_ |= Levels{1} << tap.probe.bit;

    channel_.timing = Timing::exact;
    channel_.line = plan_.line;
    channel_.has_marks = true;
    channel_.wire = plan_.wire;
    sink.on_notice({Notice::Level::info, "wires-found", describe_plan()});
    for (const Notice& notice : plan_.notices) sink.on_notice(notice);
    if (file_.missing_chunk() != 0) {
      sink.on_notice({Notice::Level::warning, "file-truncated",
                      fmt::format("{}: chunk {} of the samples is missing, so it is read only up to there",
                                  file_.name(), file_.missing_chunk())});
    }
    open_ = true;
    sink.on_open(channel_);
  }

  std::string describe_plan() const {
    std::string wires;
    for (const Tap& tap : plan_.taps) {
      wires += fmt::format("{}{}{}", wires.empty() ? "" : " and ", tap.probe.name,
                           tap.inverted ? " (inverted)" : "");
    }
    return fmt::format("{}: reading {} {} as {}{}", file_.name(), plan_.taps.size() == 1 ? "wire" : "wires",
                       wires, plan_.line.to_string(),
                       plan_.wire ? fmt::format("; the edges give {:.0f} baud", plan_.wire->baud) : "");
  }

  void receive(const Transition& transition, Sink& sink) {
    levels_ = transition.levels;
    if (transition.at == 0) uarts_.clear();
    std::array<std::optional<Character>, 2> ended;
    for (std::size_t i = 0; i < plan_.taps.size(); ++i) {
      const bool mark = (levels_ >> plan_.taps[i].probe.bit & 1) != plan_.taps[i].inverted;
      if (transition.at == 0) uarts_.emplace_back(plan_.line, plan_.samples_per_bit, mark);
      ended[i] = uarts_[i].change(transition.at, mark);
    }
    const std::size_t first = ended[0] && ended[1] && ended[1]->start < ended[0]->start ? 1 : 0;
    for (const std::size_t i : {first, 1 - first}) {
      if (const std::optional<Character>& character = ended[i]) deliver(*character, plan_.taps[i].side, sink);
    }
  }

  void deliver(const Character& character, Side side, Sink& sink) {
    const std::uint8_t value = character.value(plan_.line);
    const std::uint8_t mark = character.is_bad(plan_.line);
    latest_ = time_of(character.start) + plan_.line.character_time();
    sink.on_chunk(channel_, {latest_, Bytes(&value, 1), Bytes(&mark, mark), side});
  }

  Time time_of(Sample sample) const {
    const double seconds = static_cast<double>(sample) / file_.sample_rate();
    return 1ns * std::llround(std::min(seconds, to_seconds(kLatestTime / 2)) * 1e9);
  }

  SigrokFile file_;
  std::optional<Survey> survey_;
  std::optional<Progress> stored_;
  Plan plan_;
  Channel channel_;
  std::vector<Uart> uarts_;  // one for each tap
  std::vector<Transition> transitions_;
  Levels watched_ = 0;
  Levels levels_ = 0;
  Time latest_{};
  bool open_ = false;
};

}  // namespace
}  // namespace modtap::logic

namespace modtap {

std::unique_ptr<Source> open_logic(std::unique_ptr<Input> input, const SourceOptions& options) {
  return std::make_unique<logic::LogicSource>(*input, options);
}

}  // namespace modtap
