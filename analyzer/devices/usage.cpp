#include "analyzer/devices/usage.h"

#include <algorithm>

#include "analyzer/devices/contents.h"
#include "analyzer/devices/mistakes.h"
#include "dissectors/profile/catalog.h"

namespace modtap::devices {
namespace {

bool fits(const Profile& profile, const Access& access) {
  return is_right_access(profile, access.function, access.table, access.range);
}

bool fits_any_model(const Profile& profile, const Access& access) {
  const auto fits_branch = [&](const Profile* branch) { return fits_any_model(*branch, access); };
  return fits(profile, access) || std::ranges::any_of(profile.narrower, fits_branch);
}

// Whether the access holds a register that `family` lacks, and that marks `profile` or a model below it.
bool is_telling(const Profile& profile, const Profile& family, const Access& access) {
  bool telling = false;
  for_each_whole(profile, access.table, access.range, [&](const Register& row, std::uint16_t, std::uint16_t) {
    telling |= row.telltale && family.registers.find(access.table, row.address) == nullptr;
  });
  const auto tells_branch = [&](const Profile* branch) { return is_telling(*branch, family, access); };
  return telling || std::ranges::any_of(profile.narrower, tells_branch);
}

std::vector<const Profile*> builtin_models() {
  static const std::vector<const Profile*> models = [] {
    std::vector<const Profile*> all;
    for (const std::string& name : builtin_profile_names()) {
      if (builtin_profile(name)->narrower.empty()) all.push_back(builtin_profile(name));
    }
    return all;
  }();
  return models;
}

}  // namespace

std::vector<std::string> Usage::suggestions(const Profile* family) const {
  std::vector<std::string> best;
  if (accesses_.empty() && family == nullptr) return best;
  auto most = static_cast<std::ptrdiff_t>(family == nullptr ? (3 * accesses_.size() + 3) / 4 : 0);
  for (const Profile* model : family == nullptr ? builtin_models() : models_of(*family)) {
    const auto fitting =
        std::ranges::count_if(accesses_, [&](const Access& access) { return fits(*model, access); });
    if (fitting > most) best.clear();
    most = std::max(most, fitting);
    if (fitting == most) best.push_back(model->name);
  }
  return best;
}

const Profile* narrowed_by(const Profile& family, const Access& access) {
  if (family.registers.readable(access.table).covers(access.range)) return &family;
  const Profile* only = nullptr;
  for (const Profile* branch : family.narrower) {
    if (!fits_any_model(*branch, access)) continue;
    if (only != nullptr) return &family;
    only = branch;
  }
  return only != nullptr && is_telling(*only, family, access) ? narrowed_by(*only, access) : &family;
}

bool is_within(const Profile& profile, const Profile& family) {
  const auto holds = [&](const Profile* branch) { return is_within(profile, *branch); };
  return &profile == &family || std::ranges::any_of(family.narrower, holds);
}

}  // namespace modtap::devices
