-- Puts what is known of a message into Wireshark's tree, as fields that filters can use.

local annotation = require("annotation")

local display = {}

local visible = annotation.visible

local protocol = Proto("modtap", "Modbus device registers (modtap)")
display.protocol = protocol

local fields = {
  device = ProtoField.string("modtap.device", "Device"),
  unit = ProtoField.uint8("modtap.unit", "Unit"),
  request = ProtoField.framenum("modtap.request", "Request in frame"),
  command = ProtoField.string("modtap.command", "Command"),
  risk = ProtoField.string("modtap.risk", "Risk"),
  exception = ProtoField.string("modtap.exception", "Exception"),
  name = ProtoField.string("modtap.name", "Name"),
  register = ProtoField.uint32("modtap.register", "Register", base.HEX_DEC),
  value = ProtoField.double("modtap.value", "Value"),
  decimal = ProtoField.string("modtap.decimal", "Exact value"),
  uom = ProtoField.string("modtap.uom", "Unit of measure"),
  text = ProtoField.string("modtap.text", "Text"),
  flag = ProtoField.string("modtap.flag", "Bit set"),
  alarm = ProtoField.string("modtap.alarm", "Alarm"),
  uncertain = ProtoField.string("modtap.uncertain", "Uncertain"),
}
protocol.fields = fields

local notes, titles = {}, {}
for code, note in pairs({
  alarm = { "Alarm", "RESPONSE_CODE", "WARN" },
  exception = { "Exception", "RESPONSE_CODE", "NOTE" },
  command = { "Command", "REQUEST_CODE", "CHAT" },
  high_risk = { "High-risk command", "REQUEST_CODE", "WARN" },
  uncertain = { "Uncertain value", "PROTOCOL", "NOTE" },
  unknown_profile = { "Profile not installed", "UNDECODED", "NOTE" },
  unknown_address = { "Unknown register", "PROTOCOL", "WARN" },
  address_off_by_one = { "Address off by one", "PROTOCOL", "WARN" },
  split_value = { "Value split", "PROTOCOL", "WARN" },
  too_many_registers = { "Too many registers", "PROTOCOL", "WARN" },
  unsupported_function = { "Unsupported function", "PROTOCOL", "WARN" },
  read_only = { "Read-only register", "PROTOCOL", "WARN" },
  write_only = { "Write-only register", "PROTOCOL", "WARN" },
  out_of_range = { "Value out of range", "PROTOCOL", "WARN" },
  parameter_unknown = { "Setup parameter unknown", "SEQUENCE", "NOTE" },
  echo = { "Echo of the request", "SEQUENCE", "NOTE" },
  damaged = { "Damaged frame", "CHECKSUM", "ERROR" },
  noise = { "Bytes that belong to no sound frame", "PROTOCOL", "WARN" },
}) do
  notes[code] = ProtoExpert.new("modtap.note." .. code, note[1], expert.group[note[2]], expert.severity[note[3]])
  titles[code] = note[1]
end
protocol.experts = notes

local function add(tree, field, range, value)
  if value and value ~= "" then
    return tree:add(fields[field], range, type(value) == "string" and visible(value) or value)
  end
end

local function add_value(tree, range, value)
  local item = tree:add(fields.name, range, visible(value.name))
  item:set_text(visible(annotation.line(value)))
  add(item, "register", range, value.register)
  add(item, "value", range, tonumber(value.decimal or ""))
  add(item, "decimal", range, value.decimal)
  add(item, "uom", range, value.uom)
  add(item, "text", range, value.text)
  for _, flag in ipairs(value.flags or {}) do
    local flag_item = add(item, "flag", range, flag.text)
    if flag.alarm then
      add(item, "alarm", range, flag.text):set_hidden()
      flag_item:add_proto_expert_info(notes.alarm, visible(flag.text))
    end
  end
  if value.uncertain then
    add(item, "uncertain", range, value.uncertain):add_proto_expert_info(notes.uncertain)
  end
end

function display.title(code)
  return titles[code]
end

-- For bytes that are no sound message. `code` names the note.
function display.trouble(tree, range, code, device)
  local item = tree:add(protocol, range)
  item:add_proto_expert_info(notes[code])
  add(item, "device", range, device)
end

-- `frame` is the message's range, from its MBAP header on. Gives a few words for the Info column, or nil.
function display.message(tree, frame, message)
  local known = annotation.of(message)
  if not known then
    return
  end
  local item = tree:add(protocol, frame)
  add(item, "device", frame(6, 1), message.profile and message.profile.name)
  add(item, "unit", frame(6, 1), message.unit)
  add(item, "request", frame(0, 2), message.request and message.request.frame)
  for _, field in ipairs({ "command", "risk", "exception" }) do
    add(item, field, frame(7), known[field])
  end
  for _, value in ipairs(known.values) do
    add_value(item, value.at and frame(6 + value.at, value.size) or frame(7), value)
  end
  for _, note in ipairs(known.notes) do
    item:add_proto_expert_info(notes[note.code], visible(note.text))
  end
  if known.summary then
    item:append_text(", " .. visible(known.summary))
    return visible(known.summary)
  end
end

return display
