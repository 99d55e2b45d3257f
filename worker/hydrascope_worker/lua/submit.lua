-- Stores a new job.
local id, owner, labels, marks, most, digest, content, retry, request, deadline, posted = unpack(ARGV, 1, 11)
-- The client has been told to try again by now.
if now > tonumber(deadline) then return {'late'} end
local retry_key = P .. 'idempotency:' .. owner .. ':' .. retry
local earlier = retry ~= '' and redis.call('GET', retry_key)
if earlier then
  if field(earlier, 'content') ~= content and field(earlier, 'posted') ~= posted then return {'conflict'} end
  return {'known', redis.call('HGETALL', job_key(earlier))}
end
if is_short_of(1) then return {'full'} end
local files = redis.call('GET', P .. 'cache:' .. owner .. ':' .. digest)
if not files and redis.call('SCARD', P .. 'live') >= tonumber(most) then return {'crowded'} end

local key = job_key(id)
create(id, owner, labels, marks, {'digest', digest, 'content', content, 'posted', posted, 'files', files or id,
  unpack(ARGV, 12)})
redis.call('SET', key .. ':request', request)
if retry ~= '' then
  redis.call('SET', retry_key, id)
  redis.call('HSET', key, 'idempotency', retry)
end
if files then
  redis.call('HSET', key, 'started', whole(now))
  count('cached')
  finish(id, 'succeeded')
else
  begin(id, 'plan')
end
return {'new', redis.call('HGETALL', key), needs_waking()}
