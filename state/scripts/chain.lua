-- Follow a chain of a table's rows. Returns the rows end to end, and the number of the next one or -1.
local prefix = KEYS[1] .. ':' .. ARGV[5] .. ':'
local row, limit, width, link = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local rows = {}
while row >= 0 and #rows < limit do
  local page, first = math.floor(row * width / PAGE), row * width % PAGE
  local data = redis.call('GETRANGE', prefix .. page, first, first + width - 1)
  if #data < width then data = data .. redis.call('GETRANGE', prefix .. page + 1, 0, width - #data - 1) end
  if #data < width then return redis.error_reply('part of ' .. KEYS[1] .. ':' .. ARGV[5] .. ' is lost') end
  rows[#rows + 1] = data
  row = struct.unpack('<i4', data, link + 1)
end
return {table.concat(rows), row}
