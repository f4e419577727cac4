// Who is speaking on a shared line. Nothing in a frame says so, and a write's answer, its echo and its retry
// are the same bytes; so this follows the turns that master and slaves take.
#pragma once

#include <array>
#include <bitset>

#include "dissectors/frame.h"
#include "dissectors/framing/poll_memory.h"

namespace modtap::framing {

// A request that has had no answer yet.
struct OpenRequest {
  std::uint64_t key = 0;  // 0 where its bytes are not known
  Time end{};
  std::uint64_t turn = 0;         // how many requests came before it
  std::size_t answer_length = 0;  // of the PDU; 0 where unknown
  std::uint8_t unit = 0;
  std::uint8_t function = 0;
  bool open = false;
};

class Bus {
 public:
  explicit Bus(bool timed) : timed_(timed) {}

  // Sets the kind and role of a frame that passed its check.
  void classify(Frame& frame);
  // Takes note of a damaged frame's likely sender. `usual` is the poll that a request seems to be.
  void saw_damaged(const Frame& frame, const Poll* usual);
  void saw_noise(Bytes bytes);
  // Bytes were lost: whatever was open may have been answered unseen.
  void interrupt();

  // The latest request, while its answer is due.
  const OpenRequest* awaited() const { return last_.open ? &last_ : nullptr; }
  // Whether a PDU of this length from this unit would answer an open request.
  bool expects(std::uint8_t unit, std::uint8_t function, std::size_t length) const;
  bool echo_is_due() const { return last_.open && !echoed_ && echo_evidence_ > 0; }
  // Whether the master would by now have given up on the latest request.
  bool timed_out(Time time) const;

  // Whether a request may have passed unseen since the last good frame.
  bool lost_track() const { return lost_track_; }
  bool has_stray_zeros() const { return stray_zeros_; }

  bool has_spoken() const { return turns_ > 0; }
  bool knows(std::uint8_t unit) const { return units_[unit].functions.any(); }
  bool knows(std::uint8_t unit, std::uint8_t function) const {
    return units_[unit].functions[function & 0x7F];
  }
  bool misses_polls(std::uint8_t unit) const { return !units_[unit].answers || units_[unit].misses > 0; }
  const PollMemory& polls() const { return polls_; }

 private:
  struct Unit {
    OpenRequest request;
    OpenRequest abandoned;       // a write that the master gave up, whose answer would look like a request
    std::bitset<128> functions;  // those seen
    std::uint8_t misses = 0;     // requests in a row without an answer
    std::uint8_t owed = 0;       // answers that a late unit may still send
    bool answers = false;
    bool proven = false;  // it has sent something other than a copy of a request
    bool answers_late = false;
  };

  Kind kind_of(Frame& frame, std::uint64_t key, bool fits_request, bool fits_response) const;
  Kind kind_of_copy(Frame& frame, bool fits_response) const;
  bool is_echo(const Frame& frame, bool fits_response) const;
  bool is_late_copy(const Frame& frame, std::uint64_t key) const;
  void open_request(const Frame& frame, std::uint64_t key, std::size_t answer_length);
  bool repeats_abandoned_write(const Unit& unit, std::uint64_t key) const;
  void reconsider_last_request(const Frame& next, std::uint64_t next_key);
  void close_request(const Frame& frame);
  void end_run_of_copies(bool answered);
  Duration timeout() const;

  bool timed_;
  OpenRequest last_;
  bool echoed_ = false;
  bool was_retry_ = false;
  bool lost_track_ = false;
  bool stray_zeros_ = false;
  bool overlapping_ = false;  // answers have come after the next request
  Side last_side_ = Side::unknown;
  Side master_side_ = Side::unknown;  // where a log tells Tx from Rx
  std::uint64_t turns_ = 0;
  int copies_ = 0;                   // of the latest request, in a row, itself included
  int echo_evidence_ = 0;            // above 0 on a line that echoes, below on one that does not
  std::array<Duration, 3> waits_{};  // the master's latest waits for answers that never came
  Duration slowest_answer_{};        // of late
  Duration doubted_pause_{};         // before the latest request, where that may have been an answer
  std::array<Unit, 256> units_{};
  PollMemory polls_;
};

}  // namespace modtap::framing
