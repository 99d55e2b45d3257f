-- Counts a request against its key. Returns the count in this minute, and the milliseconds left.
local key = P .. 'rate:' .. ARGV[1]
local used = redis.call('INCR', key)
if used == 1 then redis.call('PEXPIRE', key, 60000) end
return {used, redis.call('PTTL', key)}
