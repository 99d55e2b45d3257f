-- Changes a job's labels, or whether it is kept. An empty argument leaves that as it is.
local id, owner, labels, marks, keep, retention = unpack(ARGV)
if field(id, 'owner') ~= owner then return {'unknown'} end
if labels ~= '' then set_labels(id, labels, marks) end
if keep ~= '' and keep ~= (field(id, 'keep') or '0') then
  redis.call('HSET', job_key(id), 'keep', keep, 'retention', retention)
  if not is_live(id) then set_expiry(id) end
end
announce(id)
return {'amended', redis.call('HGETALL', job_key(id))}
