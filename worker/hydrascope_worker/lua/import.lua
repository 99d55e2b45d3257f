-- Stores a job whose archive has been received, for a worker to open. If its id is another
-- owner's, it takes the spare one.
local id, owner, labels, marks, most, spare, token, bytes = unpack(ARGV, 1, 8)
local incoming = P .. 'incoming:' .. token
if redis.call('EXISTS', incoming) == 0 then return {'late'} end
if field(id, 'owner') and field(id, 'owner') ~= owner then id = spare end
local known, crowded = field(id, 'owner'), redis.call('SCARD', P .. 'live') >= tonumber(most)
-- An import that did not get through may be tried again.
if known and field(id, 'unopened') and not is_live(id) then
  delete(id)
  known = false
end
if known or crowded then
  redis.call('DEL', incoming)
  return known == owner and {'known', redis.call('HGETALL', job_key(id))} or {'crowded'}
end
create(id, owner, labels, marks, {'digest', '', 'files', token, 'unopened', 1, unpack(ARGV, 9)})
redis.call('RENAME', incoming, upload_key(id, 'archive'))
redis.call('PERSIST', upload_key(id, 'archive'))
redis.call('SADD', job_key(id) .. ':uploads', 'archive')
redis.call('ZADD', P .. 'held', bytes, id)
begin(id, 'import')
return {'new', redis.call('HGETALL', job_key(id))}
