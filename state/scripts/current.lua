-- Goes before a script whose last key is the deployment, and whose first argument is the id that the caller knows.
local deployment = redis.call('GET', KEYS[#KEYS])
if not deployment or cjson.decode(deployment).id ~= tonumber(ARGV[1]) then return false end
