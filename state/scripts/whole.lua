-- Goes before a script that reads rows, whose first key is their partition's head.
if redis.call('HSTRLEN', KEYS[1], 'unfinished') > 0 then return redis.error_reply('ERR ' .. UNFINISHED) end
