-- Become a partition's owner. It follows current.lua and finish.lua.
-- The epoch follows the clock, so that it rises even after a backup is restored.
local now, former = redis.call('TIME'), tonumber(repair() or 0)
local epoch = math.max(former + 1, now[1] * 1e6 + now[2])
while redis.call('HSETNX', commits, string.format('%.0f', epoch), 0) == 0 do epoch = epoch + 1 end
redis.call('HSET', head, 'epoch', string.format('%.0f', epoch))
return redis.call('HMGET', head, 'epoch', 'progress', 'sizes', 'outbox')
