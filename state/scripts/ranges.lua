-- Parts of pages, all of one moment. A script, since Redis refuses any transaction while it is out of memory.
local parts = {}
for k, page in ipairs(KEYS) do parts[k] = redis.call('GETRANGE', page, ARGV[2 * k - 1], ARGV[2 * k]) end
return parts
