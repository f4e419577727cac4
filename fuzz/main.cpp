// libFuzzer's entry points: modtap-fuzz --target=NAME [libFuzzer's options and folders].
// modtap-fuzz --with-reports lists the targets whose inputs `reports` takes.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <span>
#include <string>

#include "fuzz/targets/targets.h"

namespace {

const modtap::fuzz::Target* chosen = nullptr;

void list_targets_with_reports() {
  for (const modtap::fuzz::Target& target : modtap::fuzz::kTargets) {
    if (target.report_on != nullptr) std::puts(std::string(target.name).c_str());
  }
}

}  // namespace

// libFuzzer leaves alone the arguments that begin with two dashes.
extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  const auto is_given = [&](std::string_view option) {
    return std::ranges::count(std::span(*arguments, *count), option) > 0;
  };
  if (is_given("--with-reports")) {
    list_targets_with_reports();
    std::exit(0);
  }
  std::string names;
  for (const modtap::fuzz::Target& target : modtap::fuzz::kTargets) {
    names.append(" ").append(target.name);
    if (is_given(std::string("--target=").append(target.name))) chosen = &target;
  }
  if (chosen != nullptr) return 0;
  std::fprintf(stderr, "Give --target=NAME. The targets are%s.\n", names.c_str());
  std::exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen->run({data, size});
  return 0;
}
