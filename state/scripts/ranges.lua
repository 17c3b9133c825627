-- Parts of pages, all of one moment. A script, since Redis refuses any transaction while it is out of memory.
local parts = {}
for k = 1, #KEYS - 1 do parts[k] = redis.call('GETRANGE', KEYS[k + 1], ARGV[2 * k - 1], ARGV[2 * k]) end
return parts
