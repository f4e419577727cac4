#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "analyzer/audit/render.h"
#include "base/error.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/recording.h"
#include "cli/session.h"

namespace modtap::cli {
namespace {

constexpr int kPolicyViolated = 1;

// Fails now rather than after hours of listening, but leaves the file alone until there is a policy for it.
void check_learning_target(const std::string& path, const Overwriting& overwriting) {
  if (path == "-") return;
  if (overwriting.is_input(path)) {
    throw Error(fmt::format("{} is an input of this command, and is never overwritten", path),
                "Give --learn another name.");
  }
  const bool exists = access(path.c_str(), F_OK) == 0;
  if (exists && !overwriting.force) {
    throw Error(fmt::format("{} exists", path), "Give --learn another name, or add --force to overwrite it.");
  }
  const std::string folder = path.substr(0, path.rfind('/') + 1) + '.';
  if (access((exists ? path : folder).c_str(), W_OK) != 0) {
    throw Error(fmt::format("cannot write {}: {}", path, std::strerror(errno)), "Give --learn another name.");
  }
}

void save_policy(const std::string& path, const Overwriting& overwriting, const std::string& policy) {
  OutputFile file(path, overwriting);
  file.append(as_bytes(policy));
  file.close();
  tell(fmt::format("wrote {}; review it, then use it with --policy", path));
}

}  // namespace

int run_audit(const Arguments& arguments) {
  const bool learning = !arguments.learn.empty();
  Overwriting overwriting = overwriting_of(arguments);
  std::optional<audit::Policy> policy;
  if (!arguments.policy.empty()) {
    policy = audit::Policy::load(arguments.policy);
    overwriting.inputs.push_back(arguments.policy);
  }
  if (learning) check_learning_target(arguments.learn, overwriting);

  Session session(arguments);
  audit::Audit audit(session.devices(), std::move(policy), learning);
  session.add_filtered(audit);
  session.run();
  const audit::Report report = audit.finish(session.source().description());

  if (learning && report.inventory.requests() == 0) {
    throw Error(fmt::format("{} has no Modbus request to learn from", report.source),
                "Learn from a capture of normal operation.");
  }
  if (arguments.learn == "-") {
    print(audit.learnt_policy(report.source));
  } else {
    if (learning) save_policy(arguments.learn, overwriting, audit.learnt_policy(report.source));
    if (arguments.format == "json") {
      audit::render_json(report, print);
    } else if (arguments.format == "html") {
      audit::render_html(report, print);
    } else {
      audit::render_text(report, arguments.colour, print);
    }
  }
  return report.violations != nullptr && report.violations->size() > 0 ? kPolicyViolated : 0;
}

}  // namespace modtap::cli
