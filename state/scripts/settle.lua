-- Whether the caller still holds its lease; if so, and if asked to, clear the outbox of its last commit.
local head, commits, epoch, number, action = KEYS[1], KEYS[2], unpack(ARGV)
if redis.call('HGET', head, 'epoch') ~= epoch or redis.call('HGET', commits, epoch) ~= number then return 0 end
if action == 'clear' then redis.call('HDEL', head, 'outbox') end
return 1
