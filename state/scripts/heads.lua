-- Partitions' standings, all of one moment. The keys are each partition's head, then its stale scores.
local heads = {}
for k = 1, #KEYS, 2 do
  local progress, commits, unfinished = unpack(redis.call('HMGET', KEYS[k], 'progress', 'commits', 'unfinished'))
  local outbox, stale = redis.call('HSTRLEN', KEYS[k], 'outbox'), redis.call('SCARD', KEYS[k + 1])
  heads[#heads + 1] = {progress, commits, outbox, stale, unfinished}
end
return heads
