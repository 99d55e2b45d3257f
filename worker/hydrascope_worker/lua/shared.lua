-- Put before every script. Times are microseconds on Redis's own clock, so machines need not agree.
-- A job's work is a list of units: "plan", its parts by number, "merge", and the forms of its result.
local P = 'hydrascope:'
local clock = redis.call('TIME')
local now = clock[1] * 1e6 + clock[2]
local function whole(number) return string.format('%.0f', number) end
local function job_key(id) return P .. 'job:' .. id end
local function field(id, name) return redis.call('HGET', job_key(id), name) end
local function announce(id) redis.call('PUBLISH', P .. 'changed', id) end
local function count(name, by) redis.call('HINCRBYFLOAT', P .. 'counters', name, by or 1) end
local function is_form(unit) return unit == 'csv' or unit == 'png' or unit == 'svg' end
local function file_key(files, form) return P .. 'file:' .. files .. ':' .. form end

local function enqueue(id, unit)
  redis.call('RPUSH', job_key(id) .. ':waiting', unit)
  redis.call('ZADD', P .. 'ready', 'NX', whole(now), id)
end

local function is_live(id)
  local status = field(id, 'status')
  return status == 'queued' or status == 'running'
end

-- Whether this claim of the unit still holds its lease.
local function holds(id, unit, claim)
  return redis.call('ZSCORE', P .. 'leases', id .. ' ' .. unit)
    and redis.call('HGET', job_key(id) .. ':claims', unit) == claim
    and (is_form(unit) or is_live(id))
end

local function clear_work(id)
  local key = job_key(id)
  redis.call('UNLINK', key .. ':waiting', key .. ':parts', key .. ':claims', key .. ':crashes')
  redis.call('ZREM', P .. 'ready', id)
  redis.call('SREM', P .. 'live', id)
end

local function set_status(id, status)
  local index, before = P .. 'index:' .. field(id, 'owner') .. ':', field(id, 'status')
  if before then redis.call('ZREM', index .. before, id) end
  redis.call('ZADD', index .. status, field(id, 'number'), id)
  redis.call('HSET', job_key(id), 'status', status)
end

local function finish(id, status, problem)
  local key, expires = job_key(id), whole(now + field(id, 'retention'))
  set_status(id, status)
  redis.call('HSET', key, 'finished', whole(now), 'expires', expires)
  if problem then redis.call('HSET', key, 'error', problem) end
  if status == 'succeeded' then
    redis.call('HSET', key, 'progress', 1)
    redis.call('HINCRBY', P .. 'holders', field(id, 'files'), 1)
    redis.call('SET', P .. 'cache:' .. field(id, 'owner') .. ':' .. field(id, 'digest'), field(id, 'files'))
  end
  redis.call('ZADD', P .. 'expiry', expires, id)
  clear_work(id)
  local seconds = (now - field(id, 'created')) / 1e6
  count('ended ' .. field(id, 'kind') .. ' ' .. status)
  count('seconds', seconds)
  local power = -3
  while power < 7 and seconds > 4 ^ power do power = power + 1 end
  count('bucket ' .. power)
  announce(id)
end

-- A form that cannot be made fails alone; any other unit takes its job with it.
local function fail(id, unit, problem)
  if not is_form(unit) then return finish(id, 'failed', problem) end
  redis.call('HSET', job_key(id), 'form:' .. unit, problem)
  announce(id)
end

local function delete(id)
  local key, owner, files = job_key(id), field(id, 'owner'), field(id, 'files')
  redis.call('ZREM', P .. 'expiry', id)
  if not owner then return end
  local status, retry = field(id, 'status'), field(id, 'idempotency')
  if status == 'succeeded' and redis.call('HINCRBY', P .. 'holders', files, -1) <= 0 then
    redis.call('HDEL', P .. 'holders', files)
    for _, form in ipairs({'json', 'csv', 'png', 'svg'}) do redis.call('UNLINK', file_key(files, form)) end
    local cache = P .. 'cache:' .. owner .. ':' .. field(id, 'digest')
    if redis.call('GET', cache) == files then redis.call('DEL', cache) end
  end
  if retry then redis.call('DEL', P .. 'idempotency:' .. owner .. ':' .. retry) end
  redis.call('ZREM', P .. 'index:' .. owner .. ':all', id)
  redis.call('ZREM', P .. 'index:' .. owner .. ':' .. status, id)
  clear_work(id)
  redis.call('UNLINK', key, key .. ':request')
  announce(id)
end
