-- Leases one unit of the job that has waited longest for a turn. Jobs take turns part by part.
local lease, worker = unpack(ARGV)
show_ready(worker, lease)
local id = redis.call('ZRANGE', P .. 'ready', 0, 0)[1]
if not id then return false end
local key = job_key(id)
local unit = redis.call('LPOP', key .. ':waiting')
if redis.call('LLEN', key .. ':waiting') == 0 then
  redis.call('ZREM', P .. 'ready', id)
else
  redis.call('ZADD', P .. 'ready', whole(now), id)
end
if not unit then return false end
local claim = whole(redis.call('INCR', P .. 'claims'))
-- An earlier claim still stands only if its worker went silent.
if redis.call('HSET', key .. ':claims', unit, claim) == 0 then count('retries') end
redis.call('DEL', upload_key(id, unit))
redis.call('ZADD', P .. 'leases', whole(now + lease), id .. ' ' .. unit)
if field(id, 'status') == 'queued' then
  set_status(id, 'running')
  redis.call('HSETNX', key, 'started', whole(now))
  announce(id)
end
return {needs_waking(), id, unit, claim, field(id, 'kind'), field(id, 'files')}
