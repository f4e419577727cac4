// A failure that the user can act on: bad usage, or input that cannot be read. A bad frame is never one.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace modtap {

class Error : public std::runtime_error {
 public:
  // `cause` names the place and what is wrong; `remedy` says what to try.
  explicit Error(const std::string& cause, std::string remedy = {})
      : std::runtime_error(cause), remedy_(std::move(remedy)) {}

  const std::string& remedy() const { return remedy_; }

 private:
  std::string remedy_;
};

}  // namespace modtap
