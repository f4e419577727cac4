// The devices seen so far: where each is, what it is, and how far it has come in a stateful procedure.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "analyzer/record.h"

namespace modtap {

class Devices {
 public:
  // Takes an argument of --device: "PROFILE" or "[HOST/]UNIT=PROFILE". Throws Error.
  void assign(std::string_view argument);
  // The assignments as a recording stores them: complete in themselves, a user's profile included.
  std::vector<std::string> stored_assignments() const;
  // Takes one of those. It yields to assign(). Throws Error.
  void restore_assignment(std::string_view stored);
  // Takes the identities that a look ahead at the same capture found, so that they name earlier frames too.
  void adopt_identities(const Devices& ahead);

  // Sets the record's `device`, may set `no_answer_expected`, and notes the master's mistakes. Records come
  // in order, paired; damaged ones with a likely unit too, which get the index of a device already seen.
  void annotate(Record& record);
  void on_unanswered(const Unanswered& request);
  void on_close(const Channel& channel);

  std::size_t size() const;
  std::string label(std::uint32_t index) const;  // "unit 5", "192.0.2.7 unit 1"
  // What to tell the user at the end: profiles that fit an unknown device, limits that were passed.
  std::vector<Notice> notices() const;
};

}  // namespace modtap
