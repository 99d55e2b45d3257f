-- Adds a piece to an archive that is being received. One that is abandoned expires.
local key = P .. 'incoming:' .. ARGV[1]
if is_short_of(1) then
  redis.call('DEL', key)
  return {'full'}
end
redis.call('RPUSH', key, ARGV[2])
redis.call('EXPIRE', key, 600)
return {'staged'}
