#include "dissectors/profile/load/runs.h"

#include <fmt/format.h>

#include <cstdlib>

#include "base/text.h"

namespace modtap::profile_load {
namespace {

[[noreturn]] void fail_long_run(const Node& pattern) {
  pattern.fail(fmt::format("'{}' stands for more than {} names", pattern.text, kLongestRun));
}

// What stands between one pair of braces; nothing where they are plain text.
std::vector<std::string> alternatives(const Node& pattern, std::string_view inside) {
  std::vector<std::string> result;
  if (inside.find(',') != std::string_view::npos) {
    for (const std::string_view word : split(inside, ',')) result.emplace_back(word);
    return result;
  }
  const std::size_t dots = inside.find("..");
  if (dots == std::string_view::npos) return result;
  const std::string_view from = inside.substr(0, dots);
  const std::string_view to = inside.substr(dots + 2);
  const std::int64_t first = parse_integer(from).value_or(-1);
  const std::int64_t last = parse_integer(to).value_or(-1);
  if (first < 0 || last < 0) pattern.fail(fmt::format("{{{}}} is not a run", inside), "write it as {1..8}");
  if (std::abs(last - first) >= static_cast<std::int64_t>(kLongestRun)) fail_long_run(pattern);

  const std::size_t width = from.size() == to.size() ? from.size() : 1;  // keeps the zero of {01..16}
  for (std::int64_t number = first;; number += first < last ? 1 : -1) {
    result.push_back(fmt::format("{:0{}}", number, width));
    if (number == last) return result;
  }
}

}  // namespace

std::vector<std::string> expand_run(const Node& pattern) {
  std::string_view rest = pattern.string();

  std::vector<std::string> names(1);
  while (!rest.empty()) {
    const std::size_t open = rest.find('{');
    const std::size_t close = rest.find('}', open);
    const bool braced = close != std::string_view::npos;
    const std::size_t length = braced ? close + 1 : rest.size();
    std::vector<std::string> words;
    if (braced) words = alternatives(pattern, rest.substr(open + 1, close - open - 1));

    for (std::string& name : names) name += rest.substr(0, words.empty() ? length : open);
    rest.remove_prefix(length);
    if (words.empty()) continue;
    if (names.size() * words.size() > kLongestRun) fail_long_run(pattern);
    std::vector<std::string> longer;
    for (const std::string& name : names) {
      for (const std::string& word : words) longer.push_back(name + word);
    }
    names = std::move(longer);
  }
  return names;
}

}  // namespace modtap::profile_load
