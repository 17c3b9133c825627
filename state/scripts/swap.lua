-- Put staged keys in place of the whole state. It follows current.lua. Returns false if the old state has moved on.
local staged, epochs, old, moves = KEYS[1], cjson.decode(ARGV[3]), cjson.decode(ARGV[4]), cjson.decode(ARGV[5])
for head, epoch in pairs(epochs) do
  if redis.call('HGET', head, 'epoch') ~= epoch then return false end
end
for from in pairs(moves) do
  if redis.call('EXISTS', from) == 0 then return false end
end

-- Each command is first tried where it does no harm, since nothing would undo a refusal midway.
redis.call('RENAME', staged, staged)
redis.call('SET', KEYS[2], deployment)
redis.call('DEL', staged)

for _, key in ipairs(old) do redis.call('DEL', key) end
for from, to in pairs(moves) do redis.call('RENAME', from, to) end
return redis.call('SET', KEYS[2], ARGV[2])
