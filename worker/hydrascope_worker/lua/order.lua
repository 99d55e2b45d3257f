-- Asks for a form of a result. Returns "ready", "ordered", "gone", or once the error of a failure.
local id, form = unpack(ARGV)
if field(id, 'status') ~= 'succeeded' then return 'gone' end
if redis.call('EXISTS', file_key(field(id, 'files'), form)) == 1 then return 'ready' end
local state = field(id, 'form:' .. form)
if not state then
  redis.call('HSET', job_key(id), 'form:' .. form, 'ordered')
  enqueue(id, form)
elseif state ~= 'ordered' then
  redis.call('HDEL', job_key(id), 'form:' .. form)
end
return state or 'ordered'
