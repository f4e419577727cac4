#include "capture/serial/open_port.h"

#include <fmt/format.h>
#include <sys/stat.h>

#include <atomic>
#include <thread>
#include <tuple>

#include "base/error.h"
#include "base/stop.h"
#include "capture/serial/read_queue.h"
#include "capture/serial/system_ports.h"

namespace modtap {
namespace {

constexpr Duration kBusyTick = 20ms;
constexpr Duration kIdleTick = 100ms;
constexpr Duration kBusyFor = 1s;  // after the last byte

Counters added_up(Counters sum, const Counters& more) {
  for (const auto count :
       {&Counters::framing_errors, &Counters::parity_errors, &Counters::breaks, &Counters::overruns}) {
    if (more.*count) sum.*count = (sum.*count).value_or(0) + *(more.*count);
  }
  return sum;
}

// The work of the port's thread. It stamps the ticks too, so that none is later than a chunk still to come.
class PortReader {
 public:
  PortReader(std::unique_ptr<Port> port, const Listening& how, serial::ReadQueue& queue)
      : port_(std::move(port)), how_(how), queue_(queue) {}

  void run() {
    tick();
    while (listen() && await_return()) {
    }
    tick();
    port_.reset();
    queue_.close();
  }

  void quit() { quit_ = true; }
  Time now() const { return now_; }  // once run() has returned

 private:
  // True where the port went away.
  bool listen() {
    for (bool last = false; !last;) {
      last = quit_ || stop_requested();
      const Duration period = now_ - last_data_ < kBusyFor ? kBusyTick : kIdleTick;
      const PortRead read = port_->read(last ? 0ns : period);
      now_ = read.time;
      if (read.status == PortRead::Status::gone) return true;
      if (read.status == PortRead::Status::stopped) return false;
      count_errors();
      if (read.status == PortRead::Status::data) {
        queue_.put_chunk({read.time, read.bytes, read.marks});
        last_data_ = now_;
      }
      if (read.status == PortRead::Status::silence || now_ - last_tick_ >= kBusyTick) tick();
    }
    return false;
  }

  void count_errors() {
    const std::uint64_t overruns = totals_.overruns.value_or(0);
    totals_ = added_up(before_unplugging_, port_->counters());
    if (totals_.overruns.value_or(0) > overruns) queue_.put_gap({now_, Gap::Reason::overflow});
  }

  // True where the port came back.
  bool await_return() {
    // While we hold the old device, a returning adapter is given another number.
    port_.reset();
    before_unplugging_ = totals_;
    const Time lost = now_;
    if (how_.reopen) queue_.put_gap({lost, Gap::Reason::disconnected});
    queue_.put_notice({Notice::Level::warning, "port-unplugged",
                       fmt::format("{} was unplugged or closed at {}; {}", how_.name, format_time(lost),
                                   how_.reopen ? "waiting for it to come back" : "the capture ends there")});
    if (!how_.reopen) return false;
    while (!port_) {
      if (quit_ || wait_readable(-1, kIdleTick) == Wait::stopped) return false;
      port_ = how_.reopen();
      now_ = std::max(now_, port_clock());
      tick();
    }
    queue_.put_notice({Notice::Level::info, "port-reconnected",
                       fmt::format("{} is back after {}", how_.name, format_duration(now_ - lost))});
    return true;
  }

  void tick() {
    queue_.put_tick(now_, totals_);
    last_tick_ = now_;
  }

  std::unique_ptr<Port> port_;
  const Listening& how_;
  serial::ReadQueue& queue_;
  std::atomic<bool> quit_{false};
  Time now_ = port_clock();
  Time last_data_{};
  Time last_tick_{};
  Counters totals_ = port_->counters();
  Counters before_unplugging_;
};

class PortSource final : public Source {
 public:
  PortSource(std::unique_ptr<Port> port, Listening how)
      : how_(std::move(how)),
        channel_{.timing = Timing::reads, .line = how_.line, .has_marks = port->has_marks(), .paced = true},
        queue_(how_.queue_bytes),
        reader_(std::move(port), how_, queue_),
        thread_([this] { reader_.run(); }) {}
  ~PortSource() override { join(); }

  bool pump(Sink& sink) override {
    if (!std::exchange(opened_, true)) sink.on_open(channel_);
    return queue_.deliver(channel_, sink, kIdleTick);
  }

  void finish(Sink& sink) override {
    join();
    while (pump(sink)) {
    }
    sink.on_close(channel_, reader_.now(), Closing::end_of_capture);
  }

  std::string description() const override { return how_.name; }
  bool is_live() const override { return true; }

 private:
  void join() {
    reader_.quit();
    if (thread_.joinable()) thread_.join();
  }

  Listening how_;
  Channel channel_;
  bool opened_ = false;
  serial::ReadQueue queue_;
  PortReader reader_;
  std::thread thread_;
};

// Opens the same adapter again, and never something else that took its number.
class Reopener {
 public:
  Reopener(std::string path, LineSettings line, bool is_pty)
      : path_(std::move(path)), line_(line), is_pty_(is_pty), link_(link_identity()) {}

  std::unique_ptr<Port> operator()() {
    // A pty's number goes to the next terminal that anyone opens. Only a link made anew means ours is back.
    const auto link = link_identity();
    if (is_pty_ && link == link_) return nullptr;
    try {
      auto port = open_tty(path_, line_);
      link_ = link;
      return port;
    } catch (const Error&) {
      return nullptr;  // absent, or udev has yet to set its group
    }
  }

 private:
  std::tuple<ino_t, time_t, long> link_identity() const {
    struct stat status {};
    lstat(path_.c_str(), &status);
    return {status.st_ino, status.st_ctim.tv_sec, status.st_ctim.tv_nsec};
  }

  std::string path_;
  LineSettings line_;
  bool is_pty_;
  std::tuple<ino_t, time_t, long> link_;
};

}  // namespace

std::unique_ptr<Source> listen_to(std::unique_ptr<Port> port, Listening how) {
  return std::make_unique<PortSource>(std::move(port), std::move(how));
}

std::unique_ptr<Source> open_serial_port(const std::string& path, const SourceOptions& options) {
  Listening how{path, options.line.applied_to({})};
  struct stat device {};
  struct stat name {};
  if (options.reconnect && stat(path.c_str(), &device) == 0 && lstat(path.c_str(), &name) == 0) {
    const bool is_pty = is_pseudo_terminal(device.st_rdev);
    if (S_ISLNK(name.st_mode)) {
      how.reopen = Reopener(path, how.line, is_pty);
    } else if (!is_pty) {
      const std::string stable = stable_port_path(path);
      how.reopen = Reopener(stable.empty() ? path : stable, how.line, false);
    }
  }
  auto port = open_tty(path, how.line);
  return listen_to(std::move(port), std::move(how));
}

}  // namespace modtap
