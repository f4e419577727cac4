#include "dissectors/profile/catalog.h"

#include <dirent.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <mutex>

#include "base/encoding.h"
#include "base/error.h"
#include "base/text.h"
#include "dissectors/profile/load/builder.h"
#include "dissectors/profile/load/lineage.h"

namespace modtap {
namespace {

bool has_identity_register(const Profile& profile) {
  return std::ranges::any_of(profile.registers,
                             [](const Register& row) { return row.purpose == Purpose::identity; });
}

std::shared_ptr<const Profile> load_from_disk(const std::string& path) {
  return load_profile(
      path, [](const std::string& file) { return read_text_file(file, "profile", kLongestProfileFile); });
}

}  // namespace

std::vector<std::string> builtin_profile_names() { return profile_load::builtin_names(); }

const Profile* builtin_profile(std::string_view name) {
  // Recursive, because a family loads its models.
  static std::recursive_mutex mutex;
  // Never destroyed: other threads may still be naming values when the process exits.
  static auto& loaded = *new std::map<std::string, std::unique_ptr<Profile>, std::less<>>;

  const std::scoped_lock lock(mutex);
  if (const auto found = loaded.find(name); found != loaded.end()) return found->second.get();
  const std::vector<std::string> names = builtin_profile_names();
  if (std::ranges::find(names, name) == names.end()) return nullptr;
  auto profile = profile_load::build_profile(name, profile_load::Lineage::of_builtin(name));
  return loaded.emplace(name, std::move(profile)).first->second.get();
}

const Profile* identify_profile(Bytes data, bool copy) {
  static const auto& identities = *[] {
    auto* all = new std::map<std::string, std::unique_ptr<Profile>>;
    for (const std::string& name : builtin_profile_names()) {
      all->emplace(name, profile_load::build_identity(profile_load::Lineage::of_builtin(name)));
    }
    return all;
  }();

  const Profile* widest = nullptr;
  for (const auto& [name, identity] : identities) {
    if (!identity->is_identified_by(data, copy)) continue;
    const Profile* profile = builtin_profile(name);
    if (copy && !has_identity_register(*profile)) continue;
    if (widest == nullptr || models_of(*profile).size() > models_of(*widest).size()) widest = profile;
  }
  return widest;
}

std::string user_profile_folder() {
  const char* config = std::getenv("XDG_CONFIG_HOME");
  if (config != nullptr && config[0] == '/') return fmt::format("{}/modtap/profiles", config);
  const char* home = std::getenv("HOME");
  return fmt::format("{}/.config/modtap/profiles", home == nullptr ? "" : home);
}

std::vector<std::string> user_profile_paths() {
  const std::string folder = user_profile_folder();
  const std::unique_ptr<DIR, int (*)(DIR*)> listing(::opendir(folder.c_str()), ::closedir);
  std::vector<std::string> paths;
  while (const dirent* entry = listing ? ::readdir(listing.get()) : nullptr) {
    const std::string name = lower(entry->d_name);
    if (name.starts_with('.') || name.ends_with(profile_load::kPartSuffix)) continue;
    if (name.ends_with(".toml") || name.ends_with(".csv")) {
      paths.push_back(fmt::format("{}/{}", folder, entry->d_name));
    }
  }
  std::ranges::sort(paths);
  return paths;
}

std::vector<std::string> profile_names() {
  std::vector<std::string> names = builtin_profile_names();
  for (const std::string& path : user_profile_paths()) {
    const std::string_view name = profile_load::stem_of(path);
    if (std::ranges::find(names, name) == names.end()) names.emplace_back(name);
  }
  return names;
}

std::shared_ptr<const Profile> find_profile(std::string_view name_or_path) {
  if (const Profile* builtin = builtin_profile(lower(name_or_path))) {
    return {std::shared_ptr<void>(), builtin};
  }
  for (const std::string& path : user_profile_paths()) {
    if (profile_load::stem_of(path) == name_or_path) return load_from_disk(path);
  }
  const std::string path(name_or_path);
  if (path.find_first_of("./") != std::string::npos || ::access(path.c_str(), F_OK) == 0) {
    return load_from_disk(path);
  }
  const std::vector<std::string> names = profile_names();
  const auto close = nearest(lower(path), names);
  throw Error(
      fmt::format("there is no profile named '{}'", path),
      fmt::format("{}give a TOML or CSV file, or one of: {}",
                  close ? fmt::format("did you mean {}? Otherwise ", *close) : "", fmt::join(names, ", ")));
}

std::shared_ptr<const Profile> load_profile(const std::string& path, const ProfileReader& read) {
  try {
    return profile_load::build_profile(profile_load::stem_of(path),
                                       profile_load::Lineage::of_file(path, read));
  } catch (const Error& error) {
    // The built-in profiles are sound, so a mistake that shows in one comes from what the user's file
    // overrides.
    if (!std::string_view(error.what()).starts_with("built-in ")) throw;
    throw Error(fmt::format("{}: an override does not fit {}", path, error.what()), error.remedy());
  }
}

std::shared_ptr<const Profile> parse_profile(const std::string& path, std::string_view text) {
  return load_profile(path, [&](const std::string& wanted) {
    if (wanted != path) throw Error(fmt::format("{} is not at hand", wanted));
    return std::string(text);
  });
}

}  // namespace modtap
