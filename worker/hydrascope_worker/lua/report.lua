-- What a worker says of its unit. Returns 0, and changes nothing, if its claim no longer holds.
local id, unit, claim, action, value = unpack(ARGV, 1, 5)
local key, lease = job_key(id), id .. ' ' .. unit
if not holds(id, unit, claim) then return 0 end

-- The merge counts as one more part.
local function advance(extra)
  local done = redis.call('HLEN', key .. ':parts') + extra
  local share = math.min(done / ((field(id, 'parts') or 0) + 1), 0.99)
  if not is_form(unit) and share > tonumber(field(id, 'progress')) then
    redis.call('HSET', key, 'progress', string.format('%.4f', share))
    announce(id)
  end
end

if action == 'renew' then
  redis.call('ZADD', P .. 'leases', whole(now + ARGV[6]), lease)
  advance(tonumber(value))
  return 1
end
redis.call('ZREM', P .. 'leases', lease)
if action == 'release' then
  enqueue(id, unit)
elseif action == 'fail' then
  fail(id, unit, value)
elseif action == 'split' then
  redis.call('HSET', key, 'parts', value, 'version', ARGV[6])
  for part = 0, value - 1 do enqueue(id, whole(part)) end
elseif action == 'replan' then
  redis.call('UNLINK', key .. ':waiting', key .. ':parts', key .. ':claims')
  enqueue(id, 'plan')
elseif action == 'part' then
  redis.call('HSET', key .. ':parts', unit, value)
  advance(0)
  if redis.call('HLEN', key .. ':parts') == tonumber(field(id, 'parts')) then enqueue(id, 'merge') end
elseif action == 'file' then
  local file = file_key(field(id, 'files'), value)
  if redis.call('EXISTS', file) == 0 then
    for piece = 6, #ARGV do redis.call('RPUSH', file, ARGV[piece]) end
  end
  if value == 'json' then finish(id, 'succeeded') else announce(id) end
end
return 1
