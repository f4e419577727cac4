// libFuzzer's entry points: modtap-fuzz --target=NAME [libFuzzer's options and folders].
#include <cstdio>
#include <cstdlib>
#include <string>

#include "fuzz/targets/targets.h"

namespace {

const modtap::fuzz::Target* chosen = nullptr;

}  // namespace

// libFuzzer leaves alone the arguments that begin with two dashes.
extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  std::string names;
  for (const modtap::fuzz::Target& target : modtap::fuzz::kTargets) {
    names.append(" ").append(target.name);
    for (int i = 1; i < *count; ++i) {
      if ((*arguments)[i] == std::string("--target=").append(target.name)) chosen = &target;
    }
  }
  if (chosen != nullptr) return 0;
  std::fprintf(stderr, "Give --target=NAME. The targets are%s.\n", names.c_str());
  std::exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen->run({data, size});
  return 0;
}
