// What Linux knows of this machine's serial ports. Nothing here opens one, since opening raises RTS and DTR.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

namespace modtap {

struct PortInfo {
  std::string path;         // "/dev/ttyUSB0"
  std::string stable_path;  // below /dev/serial/by-id, where there is one
  std::string driver;       // "ftdi_sio"
  std::string product;      // "FTDI FT232R USB UART"
  bool permitted = false;
};

// Adapters first, each kind in numerical order. `root` is put before /sys and /dev.
std::vector<PortInfo> list_serial_ports(const std::string& root = {});

// The name of `path` that follows its adapter to another USB socket or number; else empty.
std::string stable_port_path(const std::string& path, const std::string& root = {});

// Another process that has this device open, as far as we may see: "minicom (process 812)".
std::optional<std::string> port_holder(dev_t device);

bool is_pseudo_terminal(dev_t device);

}  // namespace modtap
