-- Leases one unit of the job that has waited longest for a turn. Jobs take turns part by part.
local id = redis.call('ZRANGE', P .. 'ready', 0, 0)[1]
if not id then return false end
local key = job_key(id)
local unit = redis.call('LPOP', key .. ':waiting')
if redis.call('LLEN', key .. ':waiting') == 0 then
  redis.call('ZREM', P .. 'ready', id)
else
  redis.call('ZADD', P .. 'ready', whole(now), id)
end
local claim = whole(redis.call('INCR', P .. 'claims'))
redis.call('HSET', key .. ':claims', unit, claim)
redis.call('ZADD', P .. 'leases', whole(now + ARGV[1]), id .. ' ' .. unit)
if field(id, 'status') == 'queued' then
  set_status(id, 'running')
  redis.call('HSET', key, 'started', whole(now))
  announce(id)
end
return {id, unit, claim, field(id, 'kind'), field(id, 'files')}
