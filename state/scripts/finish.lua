-- The writes that follow a commit's first. Redis does not undo a script that fails midway, so they can be made again.
local head, commits, readers = KEYS[1], KEYS[2], KEYS[3]

-- A table's keys by page number, each spelled out once: that costs as much as a write.
local function pages_of(name)
  return setmetatable({}, {__index = function(pages, page)
    pages[page] = head .. ':' .. name .. ':' .. page
    return pages[page]
  end})
end

local function write(pages, start, patch, from, length)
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

local function finish(epoch, number, patch)
  local at = 1
  while at <= #patch do
    local letters, runs, name_at = struct.unpack('<BI4', patch, at)
    local pages = pages_of(patch:sub(name_at, name_at + letters - 1))
    local runs_at = name_at + letters
    at = runs_at + 16 * runs
    for run = 0, runs - 1 do
      local start, length = struct.unpack('<i8i8', patch, runs_at + 16 * run)
      write(pages, start, patch, at, length)
      at = at + length
    end
  end
  for _, journal in ipairs(redis.call('SMEMBERS', readers)) do
    if redis.call('RPUSHX', journal, patch) == 0 then redis.call('SREM', readers, journal) end
  end
  redis.call('HINCRBY', head, 'commits', 1)
  redis.call('HSET', commits, epoch, number)
end

-- Finish the commit that Redis cut short, if there is one. Returns the owner's epoch.
local function repair()
  local epoch, unfinished, patch = unpack(redis.call('HMGET', head, 'epoch', 'unfinished', 'patch'))
  if unfinished and unfinished ~= '' then
    finish(epoch, unfinished, patch)
    redis.call('HSET', head, 'unfinished', '', 'patch', '')
  end
  return epoch
end
