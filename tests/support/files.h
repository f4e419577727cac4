// Files for tests: the project's own, the shared reference folder, and scratch folders.
#pragma once

#include <gtest/gtest.h>

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace modtap::test {

std::string source_path(std::string_view relative);
std::string shared_path(std::string_view relative);
// A program of this build, such as "modtap".
std::string built_path(std::string_view name);

std::string read_file(const std::string& path);
// "01 04 ff" as bytes.
std::vector<std::uint8_t> hex(std::string_view text);

// A fresh folder, removed with its content at the end of the scope.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string path(std::string_view name = {}) const { return (folder_ / name).string(); }
  // Returns the file's path.
  std::string write(std::string_view name, std::string_view content) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace modtap::test

#define SKIP_WITHOUT_SHARED()                                       \
  if (!std::filesystem::exists(modtap::test::shared_path("lines"))) \
  GTEST_SKIP() << "the reference folder ../shared is absent"
