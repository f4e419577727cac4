#include "capture/recording/file_set.h"

#include <fmt/format.h>

#include <array>
#include <ctime>
#include <filesystem>
#include <map>

#include "base/error.h"
#include "base/text.h"

namespace modtap::recording {
namespace {

constexpr std::size_t kStampLength = 14;

std::string stamp_of(Time time) {
  const std::time_t seconds = has_date(time) ? time / 1s : std::time(nullptr);
  std::tm parts{};
  std::array<char, kStampLength + 1> text{};
  std::strftime(text.data(), text.size(), "%Y%m%d%H%M%S", gmtime_r(&seconds, &parts));
  return text.data();
}

// The NUMBER of a file named STEM_NUMBER_STAMP.EXTENSION.
std::optional<std::int64_t> number_in_set(std::string_view name, std::string_view stem,
                                          std::string_view extension) {
  if (!name.starts_with(stem)) return std::nullopt;
  name.remove_prefix(stem.size());
  if (!name.ends_with(extension)) return std::nullopt;
  name.remove_suffix(extension.size());
  const std::vector<std::string_view> parts = split(name, '_');
  if (name.find_first_not_of("0123456789_") != std::string_view::npos || parts.size() != 3 ||
      !parts[0].empty() || parts[2].size() != kStampLength)
    return std::nullopt;
  return parse_integer(parts[1]);
}

}  // namespace

FileSet::FileSet(const std::string& path, Overwriting overwriting, std::optional<std::uint64_t> keep)
    : extension_(std::filesystem::path(path).extension()), overwriting_(std::move(overwriting)), keep_(keep) {
  stem_ = path.substr(0, path.size() - extension_.size());
  const std::filesystem::path stem = std::filesystem::path(".") / stem_;
  std::multimap<std::int64_t, std::string> earlier;
  std::error_code error;
  for (std::filesystem::directory_iterator it(stem.parent_path(), error), end; !error && it != end;
       it.increment(error)) {
    const auto number = number_in_set(it->path().filename().native(), stem.filename().native(), extension_);
    if (number) earlier.emplace(*number, it->path());
  }
  for (const auto& [number, file] : earlier) {
    last_number_ = number;
    if (overwriting_.force && !overwriting_.is_input(file)) deletable_.push_back(file);
  }
}

OutputFile FileSet::open_next(Time now) {
  for (; keep_ && !deletable_.empty() && deletable_.size() >= *keep_; deletable_.pop_front()) {
    std::error_code error;
    std::filesystem::remove(deletable_.front(), error);
    if (error)
      throw Error(fmt::format("cannot delete {} for --keep: {}", deletable_.front(), error.message()));
  }
  const std::string path = fmt::format("{}_{:05}_{}{}", stem_, ++last_number_, stamp_of(now), extension_);
  if (keep_) deletable_.push_back(path);
  return {path, overwriting_};
}

}  // namespace modtap::recording
