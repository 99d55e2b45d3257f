-- Adds requests to a key's count. Returns the count in this minute, and the milliseconds left.
local key = P .. 'rate:' .. ARGV[1]
local used = redis.call('INCRBY', key, ARGV[2])
if redis.call('PTTL', key) < 0 then redis.call('PEXPIRE', key, ARGV[3]) end
return {used, redis.call('PTTL', key)}
