-- One connection: which end is the master, and which request an answer replies to.

local pdu = require("pdu")

local conversation = {}
conversation.__index = conversation

local MOST_PENDING = 64

-- Ends are any values that tell the two apart. `master` is the likely one, going by the ports.
function conversation.new(master)
  return setmetatable({ master = master, pending = {} }, conversation)
end

-- Content overrules the ports, because a Lovato device in client mode calls its master.
function conversation:is_answer(sender, receiver, bytes)
  local is_answer = pdu.is_answer(bytes)
  if is_answer ~= nil then
    self.master = is_answer and receiver or sender
  end
  return sender ~= self.master
end

local function swapped(word)
  return word % 256 * 256 + math.floor(word / 256)
end

local function take_request(pending, answer, transaction)
  for index = #pending, 1, -1 do
    local request = pending[index]
    -- Without a transaction id, only the unit ties an answer to its request.
    if request.transaction == transaction and request.pdu:byte(1) == answer.pdu:byte(1) % 128
      and (transaction or request.unit == answer.unit) then
      return table.remove(pending, index)
    end
  end
end

-- Gives an answer its `request`, where that was seen.
function conversation:pair(message)
  if message.is_answer then
    message.request = take_request(self.pending, message, message.transaction)
      or message.transaction and take_request(self.pending, message, swapped(message.transaction))
    return
  end
  -- A bus carries one request at a time.
  if not message.transaction then
    self.pending = {}
  elseif #self.pending == MOST_PENDING then
    table.remove(self.pending, 1)
  end
  self.pending[#self.pending + 1] = message
end

return conversation
