#include "capture/recording/output_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/major.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>

#include "base/error.h"
#include "base/stop.h"

namespace modtap {
namespace {

constexpr std::size_t kFlushBytes = 256 << 10;

bool stat_of(const std::string& path, int standard_stream, struct stat& status) {
  return (path == "-" ? fstat(standard_stream, &status) : stat(path.c_str(), &status)) == 0;
}

// Any other device might be a serial port, where writing is transmitting. It is not even opened.
bool is_harmless_device(const struct stat& status) {
  constexpr unsigned kNull = 3, kFull = 7;
  return S_ISCHR(status.st_mode) && major(status.st_rdev) == MEM_MAJOR &&
         (minor(status.st_rdev) == kNull || minor(status.st_rdev) == kFull);
}

Error existing_file(const std::string& path) {
  return Error(path + " exists already", "Choose another name, or overwrite it with --force.");
}

Descriptor open_for_writing(const std::string& path, const std::string& name,
                            const Overwriting& overwriting) {
  struct stat status {};
  const bool exists = stat_of(path, STDOUT_FILENO, status);
  if (exists && (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)) && !is_harmless_device(status))
    throw Error(name + " is a terminal or a device, and modtap writes no capture to those",
                "Give -w the name of a file, or send -w - into a pipe.");
  if (overwriting.is_input(path))
    throw Error(name + " is also an input, and would be destroyed", "Give -w another name.");

  int flags = O_WRONLY | O_CLOEXEC | O_NOCTTY;
  if (!exists || S_ISREG(status.st_mode)) flags |= O_CREAT | (overwriting.force ? O_TRUNC : O_EXCL);
  Descriptor file(path == "-" ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), flags, 0666));
  if (!file && errno == EEXIST) throw existing_file(path);
  if (!file)
    throw Error(fmt::format("cannot write {}: {}", name, std::strerror(errno)),
                "Give -w a file in a folder that exists and that you may write to.");
  return file;
}

}  // namespace

bool Overwriting::is_input(const std::string& path) const {
  struct stat output {};
  // Under ssh or socat, one socket may well be both standard input and standard output.
  if (!stat_of(path, STDOUT_FILENO, output) || !(S_ISREG(output.st_mode) || S_ISFIFO(output.st_mode)))
    return false;
  return std::any_of(inputs.begin(), inputs.end(), [&](const std::string& name) {
    struct stat input {};
    return stat_of(name, STDIN_FILENO, input) && input.st_dev == output.st_dev &&
           input.st_ino == output.st_ino;
  });
}

OutputFile::OutputFile(const std::string& path, const Overwriting& overwriting)
    : name_(path == "-" ? "standard output" : path), file_(open_for_writing(path, name_, overwriting)) {
  struct stat status {};
  is_stream_ = fstat(file_.get(), &status) != 0 || !S_ISREG(status.st_mode);
  // Either would kill us in the middle of a block, with the port's settings not restored.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

OutputFile::~OutputFile() {
  try {
    flush();
  } catch (const Error&) {
    // Only a caller that has an error of its own to report gets here without close().
  }
}

void OutputFile::append(Bytes block) {
  if (!file_) return;
  pending_.insert(pending_.end(), block.begin(), block.end());
  block_ends_.push_back(pending_.size());
  if (pending_.size() >= kFlushBytes) flush();
}

void OutputFile::flush() {
  for (std::size_t done = 0; file_ && done < pending_.size();) {
    const ssize_t count = write(file_.get(), pending_.data() + done, pending_.size() - done);
    if (count >= 0) {
      done += count;
    } else if (errno == EPIPE) {
      file_ = Descriptor();
      request_stop();
    } else if (errno == EAGAIN) {
      pollfd watched{file_.get(), POLLOUT, 0};
      poll(&watched, 1, -1);
    } else if (errno != EINTR) {
      fail(errno, done);
    }
  }
  written_ += pending_.size();
  pending_.clear();
  block_ends_.clear();
}

void OutputFile::close() {
  flush();
  // A network file system reports a full disk only on closing.
  if (file_ && ::close(dup(file_.get())) != 0)
    throw Error(fmt::format("cannot write {}: {}", name_, std::strerror(errno)), "Its end may be missing.");
  file_ = Descriptor();
}

void OutputFile::fail(int error, std::size_t accepted) {
  const Descriptor file = std::move(file_);
  const auto next = std::upper_bound(block_ends_.begin(), block_ends_.end(), accepted);
  const auto torn = static_cast<off_t>(accepted - (next == block_ends_.begin() ? 0 : next[-1]));
  const bool valid = !is_stream_ && written_ + accepted > static_cast<std::uint64_t>(torn) &&
                     ftruncate(file.get(), lseek(file.get(), 0, SEEK_CUR) - torn) == 0;
  const bool full = error == ENOSPC || error == EDQUOT || error == EFBIG;
  throw Error(fmt::format("cannot write {}: {}{}", name_, std::strerror(error),
                          valid ? "; what it holds so far is a valid capture" : ""),
              full
                  ? "The disk or the quota is full. Free some space, or bound a recording with --rotate-size "
                    "and --keep."
                  : "Check the disk.");
}

}  // namespace modtap
