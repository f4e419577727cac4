-- Reads the tags before an exported PDU, where modtap's recordings and exports keep what Wireshark has no
-- place for. docs/recording.md gives the layout.

local pdu = require("pdu")

local exported = {}

local OWN_TAGS = { [0x4D01] = "channel", [0x4D05] = "label", [0x4D07] = "profile" }
local MBAP_FRAMING = 2 -- a label starts with its version, the framing and the kind
local KINDS = { [3] = "echo", [4] = "damaged", [5] = "noise" }

-- Gives `dissector`, `payload`, and what the packet has of `channel`, `label`, `profile`, `is_from_bus`, and
-- a `kind` that is neither request nor answer. Nil where the tags are cut short.
function exported.parse(bytes)
  local packet, at = {}, 1
  while at + 3 <= #bytes do
    local tag, value = pdu.word(bytes, at), bytes:sub(at + 4, at + 3 + pdu.word(bytes, at + 2))
    at = at + 4 + #value
    if tag == 0 then
      packet.payload = bytes:sub(at)
      packet.kind = packet.label and KINDS[packet.label:byte(3)]
      packet.is_from_bus = packet.label and packet.label:byte(2) ~= MBAP_FRAMING
      return packet
    elseif tag == 12 then
      packet.dissector = value:match("^[^\0]*")
    elseif OWN_TAGS[tag] and value ~= "" then
      packet[OWN_TAGS[tag]] = value:sub(1, -1 - value:byte(-1))
    end
  end
end

return exported
