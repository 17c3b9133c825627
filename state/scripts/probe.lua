-- The rows that an index of ids offers for a hash, given as two halves. It follows truestar/kernel/index.py.
-- One script, since a commit may resize the index.
local head, name, upper, lower = KEYS[1], ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local slots = (cjson.decode(redis.call('HGET', head, 'sizes') or '{}')[name] or 0) / 4
local row_span = 2 ^ select(2, math.frexp(slots))
-- upper * slots / 2 ^ 32, in steps that a double holds exactly
local home = math.floor((math.floor(upper / 65536) * slots + math.floor(upper % 65536 * slots / 65536)) / 65536)
local rows = {}
for step = 0, slots - 1 do
  local at = (home + step) % slots * 4
  local page, first = head .. ':' .. name .. ':' .. math.floor(at / PAGE), at % PAGE
  local slot = struct.unpack('<I4', redis.call('GETRANGE', page, first, first + 3))
  if slot == 0 then break end
  if slot - slot % row_span == lower - lower % row_span then rows[#rows + 1] = slot % row_span - 1 end
end
return rows
