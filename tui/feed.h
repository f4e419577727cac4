// What the TUI needs from the outside: records to show, and a way to write some of them to a file.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "analyzer/devices/devices.h"
#include "analyzer/observer.h"
#include "capture/source.h"

namespace modtap::tui {

// A source with its pipeline. While the TUI runs, only its reading thread calls this.
class Feed {
 public:
  virtual ~Feed() = default;

  virtual void attach(Observer& observer) = 0;
  // Delivers a little more, waiting a fraction of a second at most. False at the end. Throws Error.
  virtual bool step() = 0;
  virtual void finish() = 0;

  virtual Devices& devices() = 0;
  virtual std::string description() = 0;
  virtual bool is_live() = 0;
  virtual std::optional<Progress> progress() = 0;
};

// A file being written. It is given channels and records as a pipeline would give them. Throws Error.
class Export : public Observer {
 public:
  virtual void finish() = 0;
};

struct ExportRequest {
  std::string path;
  bool overwrite = false;                    // the user has agreed to it
  std::span<const std::string> assignments;  // Devices::stored_assignments()
};

struct Saver {
  std::string formats;  // for the prompt: ".pcapng, .csv"
  // Throws Error for a path that will not do, whatever the user agrees to.
  std::function<void(const std::string& path)> check;
  std::function<std::unique_ptr<Export>(const ExportRequest&)> open;
};

}  // namespace modtap::tui
