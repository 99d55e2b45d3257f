-- Requeues the units whose worker went silent, gives up on repeated crashes, and deletes old jobs.
local attempts, problem, worker, lease = unpack(ARGV)
local requeued = {}
for _, member in ipairs(redis.call('ZRANGE', P .. 'leases', 0, whole(now), 'BYSCORE', 'LIMIT', 0, 500)) do
  local id, unit = string.match(member, '(%S+) (%S+)')
  redis.call('ZREM', P .. 'leases', member)
  if redis.call('HDEL', job_key(id) .. ':claims', unit) == 1 then
    if redis.call('HINCRBY', job_key(id) .. ':crashes', unit, 1) >= tonumber(attempts) then
      fail(id, unit, problem)
    else
      enqueue(id, unit)
      count('retries')
      table.insert(requeued, id)
    end
  end
end
for _, id in ipairs(redis.call('ZRANGE', P .. 'expiry', 0, whole(now), 'BYSCORE', 'LIMIT', 0, 500)) do
  delete(id)
end
redis.call('ZREMRANGEBYSCORE', P .. 'workers', 0, whole(now))
if worker ~= '' then redis.call('ZADD', P .. 'workers', whole(now + lease), worker) end
return requeued
