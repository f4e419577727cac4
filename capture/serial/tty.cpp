// A Linux tty as a Port. References: ioctl_tty(2), termios(3).
// Only the kernel's termios2 takes any speed, and its header cannot stand beside <termios.h>.
#include <asm/termbits.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <grp.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <ctime>

#include "base/descriptor.h"
#include "base/error.h"
#include "base/stop.h"
#include "capture/serial/mark_decoder.h"
#include "capture/serial/port.h"
#include "capture/serial/system_ports.h"

namespace modtap {
namespace {

// A UART samples mid-bit, so the two ends' speeds may differ by about 5% in all.
constexpr double kSpeedTolerance = 0.03;
// The cdc_acm driver counts errors, but cannot tell which byte had one.
constexpr unsigned kAcmMajor = 166;
constexpr tcflag_t kFormatFlags = CSIZE | PARENB | PARODD;

// The classic constant where there is one, so that stty and other tools can read the speed.
tcflag_t speed_flag(std::uint32_t baud) {
  static constexpr std::array<std::pair<std::uint32_t, tcflag_t>, 16> kClassic{{{300, B300},
                                                                                {600, B600},
                                                                                {1200, B1200},
                                                                                {2400, B2400},
                                                                                {4800, B4800},
                                                                                {9600, B9600},
                                                                                {19200, B19200},
                                                                                {38400, B38400},
                                                                                {57600, B57600},
                                                                                {115200, B115200},
                                                                                {230400, B230400},
                                                                                {460800, B460800},
                                                                                {500000, B500000},
                                                                                {921600, B921600},
                                                                                {1000000, B1000000},
                                                                                {2000000, B2000000}}};
  for (const auto& [speed, flag] : kClassic) {
    if (speed == baud) return flag;
  }
  return BOTHER;
}

// Built from nothing, since ECHO or IXOFF left over would transmit even on a read-only descriptor.
termios2 listening_settings(const termios2& found, const LineSettings& line) {
  termios2 settings{};
  settings.c_line = found.c_line;
  settings.c_iflag = PARMRK | INPCK;
  settings.c_cflag = CREAD | CLOCAL | HUPCL | speed_flag(line.baud) | (line.data_bits == 7 ? CS7 : CS8);
  if (line.parity != Parity::none) settings.c_cflag |= PARENB;
  if (line.parity == Parity::odd) settings.c_cflag |= PARODD;
  if (line.stop_bits == 2) settings.c_cflag |= CSTOPB;
  settings.c_ispeed = settings.c_ospeed = line.baud;
  settings.c_cc[VMIN] = 1;
  return settings;
}

Error busy_port(const std::string& path, const std::string& holder = "another program") {
  return Error(fmt::format("{} is busy: {} has it open", path, holder),
               "Two readers would each miss bytes. End that program, or listen through a second adapter.");
}

Error unopened_port(const std::string& path, int error) {
  if (error == EBUSY) return busy_port(path);
  const std::string cause = fmt::format("cannot open {}: {}", path, std::strerror(error));
  if (error != EACCES && error != EPERM)
    return Error(cause, "Is the adapter plugged in? 'modtap sources' lists the serial ports.");
  struct stat status {};
  const group* owner =
      stat(path.c_str(), &status) == 0 && (status.st_mode & S_IRGRP) != 0 && status.st_gid != 0
          ? getgrgid(status.st_gid)
          : nullptr;
  return Error(cause, fmt::format("Join the {0} group with 'sudo usermod -aG {0} $USER', and log in again.",
                                  owner != nullptr ? owner->gr_name : "dialout"));
}

// Owns the descriptor, and undoes on closing what was done to the tty, also where opening fails half way.
struct BorrowedTty {
  BorrowedTty() = default;
  BorrowedTty(const BorrowedTty&) = delete;
  BorrowedTty& operator=(const BorrowedTty&) = delete;
  // RTS and DTR stay low: raising them could switch the adapter's driver on.
  ~BorrowedTty() {
    if (driver_flags) control(TIOCSSERIAL, &*driver_flags);
    if (exclusive) control(TIOCNXCL, nullptr);
    if (settings) control(TCSETS2, &*settings);
  }

  bool control(unsigned long request, auto argument) const {
    return ioctl(descriptor.get(), request, argument) == 0;
  }

  Descriptor descriptor;
  std::optional<termios2> settings;
  std::optional<serial_struct> driver_flags;
  bool exclusive = false;
};

class TtyPort final : public Port {
 public:
  TtyPort(std::string path, const LineSettings& line) : path_(std::move(path)) {
    const termios2 found = claim();
    // Bytes that wait already are good, unless line editing has been at them.
    int waiting = 0;
    if ((found.c_lflag & ICANON) != 0) tty_.control(TCFLSH, TCIFLUSH);
    if ((found.c_iflag & PARMRK) == 0) tty_.control(FIONREAD, &waiting);
    decoder_ = serial::MarkDecoder(waiting);
    apply(line);
    ask_for_low_latency();
    if (serial_icounter_struct counts{}; tty_.control(TIOCGICOUNT, &counts)) first_counts_ = counts;
  }

  void reconfigure(const LineSettings& line) override {
    tty_.control(TCFLSH, TCIFLUSH);
    apply(line);
    decoder_ = serial::MarkDecoder();
  }

  PortRead read(Duration timeout) override {
    using Status = PortRead::Status;
    const Time deadline = port_clock() + timeout;
    for (;;) {
      const Wait wait = wait_readable(tty_.descriptor.get(), std::max(deadline - port_clock(), 0ns));
      // Taken before looking, so that silence is never claimed for a time at which bytes were waiting.
      const Time before = port_clock();
      const ssize_t count = ::read(tty_.descriptor.get(), buffer_.data(), buffer_.size());
      if (count > 0) {
        const Time time = port_clock();
        decoder_.decode(Bytes(buffer_).first(count));
        if (!decoder_.bytes().empty()) return {Status::data, time, decoder_.bytes(), decoder_.marks()};
      } else if (count == 0 || (errno != EAGAIN && errno != EINTR)) {
        return {Status::gone, before};
      } else if (wait == Wait::stopped) {
        return {Status::stopped, before};
      } else if (before >= deadline) {
        return {Status::silence, before};
      }
    }
  }

  Counters counters() override {
    serial_icounter_struct now{};
    if (!first_counts_ || !tty_.control(TIOCGICOUNT, &now)) return counters_;
    const auto since_open = [&](int serial_icounter_struct::*count) -> std::uint64_t {
      return static_cast<unsigned>(now.*count) - static_cast<unsigned>(*first_counts_.*count);
    };
    counters_.framing_errors = since_open(&serial_icounter_struct::frame);
    counters_.parity_errors = since_open(&serial_icounter_struct::parity);
    counters_.breaks = since_open(&serial_icounter_struct::brk);
    counters_.overruns =
        since_open(&serial_icounter_struct::overrun) + since_open(&serial_icounter_struct::buf_overrun);
    return counters_;
  }

  bool has_marks() const override { return first_counts_ && major(device_) != kAcmMajor; }

 private:
  // Opens the tty for us alone, and returns its settings.
  termios2 claim() {
    struct stat status {};
    if (stat(path_.c_str(), &status) != 0) throw unopened_port(path_, errno);
    device_ = status.st_rdev;
    // Few Modbus masters lock their port, and reading it would steal their answers. A pty is often held open
    // by whatever made it.
    if (S_ISCHR(status.st_mode) && !is_pseudo_terminal(device_)) {
      if (const auto holder = port_holder(device_)) throw busy_port(path_, *holder);
    }
    tty_.descriptor = Descriptor(open(path_.c_str(), O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    if (!tty_.descriptor) throw unopened_port(path_, errno);

    termios2 found{};
    if (!tty_.control(TCGETS2, &found))
      throw Error(path_ + " is not a serial port", "'modtap sources' lists the serial ports.");
    // Root may open what another has made exclusive, and so has to ask.
    int exclusive = 0;
    tty_.control(TIOCGEXCL, &exclusive);
    if (exclusive != 0 || (flock(tty_.descriptor.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK))
      throw busy_port(path_);
    drop_modem_lines();
    // On a pty the flag would outlive a killed process, and lock everyone out.
    tty_.exclusive = !is_pseudo_terminal(device_) && tty_.control(TIOCEXCL, nullptr);
    tty_.settings = found;
    return found;
  }

  void apply(const LineSettings& line) {
    const termios2 wanted = listening_settings(*tty_.settings, line);
    termios2 got{};
    if (!tty_.control(TCSETS2, &wanted) || !tty_.control(TCGETS2, &got))
      throw Error(fmt::format("cannot set {} to {}: {}", path_, line.to_string(), std::strerror(errno)));
    drop_modem_lines();
    // A pty has no characters on a wire, and forgets their format.
    if (is_pseudo_terminal(device_)) return;
    // Drivers settle for the nearest thing without a word.
    if (std::abs(static_cast<double>(got.c_ospeed) / line.baud - 1) > kSpeedTolerance)
      throw Error(
          fmt::format("{} cannot run at {} baud: its driver chose {}", path_, line.baud, got.c_ospeed),
          "Check --baud, or use another adapter.");
    if ((got.c_cflag & kFormatFlags) != (wanted.c_cflag & kFormatFlags))
      throw Error(fmt::format("{} cannot receive the format {}", path_, line.format()),
                  "Check --line, or use another adapter.");
  }

  // Opening raises both, and some adapters wire RTS to the RS485 driver's enable.
  void drop_modem_lines() const {
    const int lines = TIOCM_RTS | TIOCM_DTR;
    tty_.control(TIOCMBIC, &lines);
  }

  // An FTDI chip then hands over every millisecond instead of every 16.
  void ask_for_low_latency() {
    serial_struct found{};
    if (!tty_.control(TIOCGSERIAL, &found) || (found.flags & ASYNC_LOW_LATENCY) != 0) return;
    serial_struct wanted = found;
    wanted.flags |= ASYNC_LOW_LATENCY;
    if (tty_.control(TIOCSSERIAL, &wanted)) tty_.driver_flags = found;
  }

  std::string path_;
  dev_t device_ = 0;
  BorrowedTty tty_;
  std::optional<serial_icounter_struct> first_counts_;
  Counters counters_;
  serial::MarkDecoder decoder_;
  std::array<std::uint8_t, 4096> buffer_{};  // the size of the tty's own
};

// Unlike CLOCK_MONOTONIC, this goes on while a laptop sleeps.
Duration since_boot() {
  timespec now{};
  clock_gettime(CLOCK_BOOTTIME, &now);
  return 1s * now.tv_sec + 1ns * now.tv_nsec;
}

}  // namespace

std::unique_ptr<Port> open_tty(const std::string& path, const LineSettings& line) {
  return std::make_unique<TtyPort>(path, line);
}

Time port_clock() {
  static const Time boot = std::chrono::system_clock::now().time_since_epoch() - since_boot();
  return boot + since_boot();
}

}  // namespace modtap
