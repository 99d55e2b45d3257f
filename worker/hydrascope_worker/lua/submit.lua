-- Stores a new job. The only script that a full Redis refuses.
local id, kind, owner, digest, content, retry, request, format, retention, most = unpack(ARGV)
local retry_key = P .. 'idempotency:' .. owner .. ':' .. retry
local earlier = retry ~= '' and redis.call('GET', retry_key)
if earlier then
  if field(earlier, 'content') ~= content then return {'conflict'} end
  return {'known', redis.call('HGETALL', job_key(earlier))}
end
local files = redis.call('GET', P .. 'cache:' .. owner .. ':' .. digest)
if not files and redis.call('SCARD', P .. 'live') >= tonumber(most) then return {'crowded'} end

local key, number = job_key(id), redis.call('INCR', P .. 'number:' .. owner)
redis.call('HSET', key, 'format', format, 'id', id, 'kind', kind, 'owner', owner, 'digest', digest,
  'content', content, 'number', number, 'created', whole(now), 'retention', retention,
  'progress', 0, 'files', files or id)
redis.call('ZADD', P .. 'index:' .. owner .. ':all', number, id)
if retry ~= '' then
  redis.call('SET', retry_key, id)
  redis.call('HSET', key, 'idempotency', retry)
end
if files then
  redis.call('HSET', key, 'started', whole(now))
  count('cached')
  finish(id, 'succeeded')
else
  redis.call('SET', key .. ':request', request)
  redis.call('SADD', P .. 'live', id)
  set_status(id, 'queued')
  enqueue(id, 'plan')
end
return {'new', redis.call('HGETALL', key)}
