-- Clear the outbox of the caller's last commit. Returns 0 if the caller is fenced.
local head, commits, epoch, number = KEYS[1], KEYS[2], ARGV[1], ARGV[2]
if redis.call('HGET', head, 'epoch') ~= epoch or redis.call('HGET', commits, epoch) ~= number then return 0 end
redis.call('HDEL', head, 'outbox')
return 1
