-- Cancels a live job, or deletes one that has ended.
local id, owner = unpack(ARGV)
if field(id, 'owner') ~= owner then return {'unknown'} end
if is_live(id) then
  finish(id, 'cancelled')
  return {'cancelled', redis.call('HGETALL', job_key(id))}
end
delete(id)
return {'deleted'}
