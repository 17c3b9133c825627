-- One batch of one partition: rows, progress and outbox. Returns 0 if the caller is fenced. It follows finish.lua.
local epoch, number, causes, forgotten, progress, sizes, outbox, patch = unpack(ARGV)

local function made(by) return tonumber(redis.call('HGET', commits, by) or -1) end

if repair() ~= epoch then return 0 end
if made(epoch) == tonumber(number) then return 1 end -- an earlier try did the work
if made(epoch) ~= number - 1 then return 0 end -- Redis has gone back in time
for by, commit in pairs(cjson.decode(causes)) do
  if made(by) < commit then return 0 end
end
for by, commit in pairs(cjson.decode(forgotten)) do
  if made(by) >= commit then return 0 end -- the caller was told otherwise by a server that lagged
end

-- If this write is refused, nothing has changed. Once it is made, the commit stands.
redis.call('HSET', head, 'progress', progress, 'sizes', sizes, 'outbox', outbox)
local finished, why = pcall(finish, epoch, number, patch)
if finished then return 1 end
-- The same command on the same key as before, and neither permissions nor the memory limit change within a script.
redis.call('HSET', head, 'unfinished', number, 'patch', patch)
return redis.error_reply(type(why) == 'table' and why.err or why)
