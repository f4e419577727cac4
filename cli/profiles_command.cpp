// modtap profiles: lists the profiles, or checks and prints those named.
#include <string>

#include "base/error.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "dissectors/profile/catalog.h"
#include "dissectors/profile/listing.h"

namespace modtap::cli {
namespace {

int list_profiles() {
  std::vector<std::shared_ptr<const Profile>> profiles;
  for (const std::string& name : builtin_profile_names()) profiles.push_back(find_profile(name));
  int status = 0;
  for (const std::string& path : user_profile_paths()) {
    try {
      profiles.push_back(find_profile(path));
    } catch (const Error& error) {
      // One broken file must not hide the others.
      tell(error.what());
      status = 2;
    }
  }
  print(profile_overview(profiles));
  print("\n'modtap profiles NAME' prints one; 'modtap profiles FILE' checks your own TOML or CSV file.\n");
  return status;
}

}  // namespace

int run_profiles(const Arguments& arguments) {
  if (arguments.operands.empty()) return list_profiles();
  for (const std::string& operand : arguments.operands) {
    const auto profile = find_profile(operand);
    for (const std::string& remark : profile->remarks) tell(remark);
    if (&operand != &arguments.operands.front()) print("\n");
    print(profile_listing(*profile));
  }
  return 0;
}

}  // namespace modtap::cli
