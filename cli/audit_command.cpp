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
  if (path == "-") return print(policy);
  OutputFile file(path, overwriting);
  file.append(as_bytes(policy));
  file.close();
  tell(fmt::format("wrote {}; review it, then use it with --policy", path));
}

void render(const audit::Report& report, const Arguments& arguments) {
  if (arguments.format == "json") return audit::render_json(report, print);
  if (arguments.format == "html") return audit::render_html(report, print);
  audit::render_text(report, arguments.colour, print);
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
  std::optional<audit::Report> report;
  session.run_and_report([&] {
    report.emplace(audit.finish(session.source().description()));
    if (arguments.learn != "-") render(*report, arguments);
  });
  if (learning) {
    if (report->inventory.requests() == 0) {
      throw Error(fmt::format("{} has no Modbus request to learn from", report->source),
                  "Learn from a capture of normal operation.");
    }
    save_policy(arguments.learn, overwriting, audit.learnt_policy(report->source));
  }
  return report->violations != nullptr && report->violations->size() > 0 ? kPolicyViolated : 0;
}

}  // namespace modtap::cli
