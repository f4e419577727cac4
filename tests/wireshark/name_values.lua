-- Runs the dissector's logic outside Wireshark: lua name_values.lua DISSECTOR ASSIGNMENTS < RTU-BYTES
-- Prints a line for each message, with the columns that plugin_test.cpp asks of tshark.

local require = dofile(arg[1])
local devices = require("devices").new(arg[2])
local stream, bus = require("stream").new(), require("conversation").new()

for read in io.stdin:lines(61) do
  for _, message in ipairs(stream:feed(read, 0)) do
    message.host = ""
    bus:pair(message)
    devices:observe(message)
    local columns = { { message.profile and message.profile.name }, {}, {}, {}, {}, {}, {}, {} }
    for _, value in ipairs((require("annotation").of(message) or { values = {} }).values) do
      for index, key in ipairs({ "name", "register", "decimal", "uom", "text", "uncertain" }) do
        local column, content = columns[index + 1], value[key]
        column[#column + 1] = type(content) == "number" and ("0x%08x"):format(content) or content
      end
      for _, flag in ipairs(value.flags or {}) do
        table.insert(columns[8], flag.text)
      end
    end
    for index, column in ipairs(columns) do
      columns[index] = require("annotation").visible(table.concat(column, "|"))
    end
    print(table.concat(columns, "\t"))
  end
end
