-- One batch of one partition: rows, progress and outbox, all or nothing. Returns 0 if the caller is fenced.
local head, commits, readers = KEYS[1], KEYS[2], KEYS[3]
local epoch, number, causes, progress, sizes, outbox, patch = unpack(ARGV)

local function made(by) return tonumber(redis.call('HGET', commits, by) or -1) end

if redis.call('HGET', head, 'epoch') ~= epoch then return 0 end
if made(epoch) == tonumber(number) then return 1 end -- only the answer to an earlier try was lost
if made(epoch) ~= number - 1 then return 0 end -- Redis has gone back in time
for by, needed in pairs(cjson.decode(causes)) do
  if made(by) < needed then return 0 end
end

-- A Redis that is out of memory refuses a script's first write or none.
redis.call('HSET', commits, epoch, number)
redis.call('HSET', head, 'progress', progress, 'sizes', sizes, 'outbox', outbox)
redis.call('HINCRBY', head, 'commits', 1)

-- A table's keys by page number, each spelled out once: that costs as much as a write.
local function pages_of(name)
  return setmetatable({}, {__index = function(pages, page)
    pages[page] = head .. ':' .. name .. ':' .. page
    return pages[page]
  end})
end

local function write(pages, start, from, length)
  while length > 0 do
    local first = start % PAGE
    local page, part = pages[(start - first) / PAGE], math.min(length, PAGE - first)
    -- A string that grows takes twice its room, so a page starts at its full size.
    if first == 0 and part < PAGE and redis.call('EXISTS', page) == 0 then
      redis.call('SETRANGE', page, PAGE - 1, '\0')
    end
    redis.call('SETRANGE', page, first, patch:sub(from, from + part - 1))
    start, from, length = start + part, from + part, length - part
  end
end

local at = 1
while at <= #patch do
  local letters, runs, name_at = struct.unpack('<BI4', patch, at)
  local pages = pages_of(patch:sub(name_at, name_at + letters - 1))
  local runs_at = name_at + letters
  at = runs_at + 16 * runs
  for run = 0, runs - 1 do
    local start, length = struct.unpack('<i8i8', patch, runs_at + 16 * run)
    write(pages, start, at, length)
    at = at + length
  end
end

for _, journal in ipairs(redis.call('SMEMBERS', readers)) do
  if redis.call('RPUSHX', journal, patch) == 0 then redis.call('SREM', readers, journal) end
end
return 1
