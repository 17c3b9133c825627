-- Change the deployment. It follows current.lua.
return redis.call('SET', KEYS[1], ARGV[2])
