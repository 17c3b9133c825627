-- The rows that a stored index offers for a hash. One script, since a commit may resize the index.
local head, name, hash = KEYS[1], ARGV[1], tonumber(ARGV[2])
local slots = (cjson.decode(redis.call('HGET', head, 'sizes') or '{}')[name] or 0) / 4
local rows = {}
for step = 0, slots - 1 do
  local at = (hash + step) % slots * 4
  local page, first = head .. ':' .. name .. ':' .. math.floor(at / PAGE), at % PAGE
  local slot = struct.unpack('<i4', redis.call('GETRANGE', page, first, first + 3))
  if slot == 0 then break end
  rows[#rows + 1] = slot - 1
end
return rows
