-- Requeues the units whose worker went silent, gives up on repeated crashes, and deletes old jobs.
-- Returns the microseconds for which the worker still counts as ready, and the jobs requeued.
local attempts, crashed, full, worker, lease, interval = unpack(ARGV)
local leases, requeued = P .. 'leases', {}

-- While no reaper got through, no worker could either: that time is not held against a lease.
local lost = now - (redis.call('SET', P .. 'reaped', whole(now), 'GET') or now) - interval
if lost > interval / 2 then
  local held = redis.call('ZRANGE', leases, 0, -1, 'WITHSCORES')
  for i = 1, #held, 2 do
    redis.call('ZADD', leases, 'GT', whole(math.min(held[i + 1] + lost, now + lease)), held[i])
  end
end

-- Silence counts as a death until the holder of that claim is heard from again.
for _, member in ipairs(redis.call('ZRANGE', leases, 0, whole(now), 'BYSCORE', 'LIMIT', 0, 500)) do
  local id, unit = string.match(member, '(%S+) (%S+)')
  local claim = redis.call('HGET', job_key(id) .. ':claims', unit)
  redis.call('ZREM', leases, member)
  if claim and bury(id, unit, attempts, crashed) then
    redis.call('HSET', job_key(id) .. ':crashes', 'silent ' .. claim, 1)
    table.insert(requeued, id)
  end
end

if redis.call('EXISTS', P .. 'held') == 1 and is_short_of(0) then fail_largest(full) end
for _, id in ipairs(redis.call('ZRANGE', P .. 'expiry', 0, whole(now), 'BYSCORE', 'LIMIT', 0, 500)) do
  delete(id)
end
redis.call('ZREMRANGEBYSCORE', P .. 'workers', 0, whole(now))
return {(redis.call('ZSCORE', P .. 'workers', worker) or now) - now, requeued}
