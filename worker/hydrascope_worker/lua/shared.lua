-- Put before every script. Times are microseconds on Redis's own clock, so machines need not agree.
-- A job's work is a list of units: "plan" or "import", its parts by number, "merge", and the forms
-- of its result.
-- P is the prefix of every key, QUEUE is Celery's, and IDLE is the channel of waiting workers.
local clock = redis.call('TIME')
local now = clock[1] * 1e6 + clock[2]
local function whole(number) return string.format('%.0f', number) end
local function job_key(id) return P .. 'job:' .. id end
local function field(id, name) return redis.call('HGET', job_key(id), name) end
local function announce(id) redis.call('PUBLISH', P .. 'changed', id) end
local function announce_end(id) announce(id .. ' ended') end
local function count(name, by) redis.call('HINCRBYFLOAT', P .. 'counters', name, by or 1) end
local FORMS = {json = true, csv = true, png = true, svg = true, html = true, summary = true, narrow = true}
local function is_form(unit) return FORMS[unit] end
local function file_key(files, form) return P .. 'file:' .. files .. ':' .. form end
local function upload_key(id, unit) return job_key(id) .. ':upload:' .. unit end
local function index_key(id, name) return P .. 'index:' .. field(id, 'owner') .. ':' .. name end

local function enqueue(id, unit)
  redis.call('RPUSH', job_key(id) .. ':waiting', unit)
  redis.call('ZADD', P .. 'ready', 'NX', whole(now), id)
end

-- Tells waiting workers of work that is ready. Returns 1 if there are none, and no message waits in
-- Celery's queue: the caller then sends one.
local function needs_waking()
  if redis.call('EXISTS', P .. 'ready') == 0 or redis.call('PUBLISH', IDLE, '') > 0 then return 0 end
  return 1 - redis.call('EXISTS', QUEUE)
end

local function is_live(id)
  local status = field(id, 'status')
  return status == 'queued' or status == 'running'
end

-- A worker counts as ready while it shows that it can take work.
local function show_ready(worker, lease)
  if worker ~= '' then redis.call('ZADD', P .. 'workers', whole(now + lease), worker) end
end

-- Whether less than this share of the reserve is left. At its limit Redis refuses Celery's
-- messages too, so a tenth of its memory, up to 64 MB, is kept free.
local function is_short_of(share)
  local info = redis.pcall('INFO', 'memory')
  if type(info) ~= 'string' then return false end
  local function bytes(name) return tonumber(string.match(info, '\n' .. name .. ':(%d+)') or 0) end
  -- Room that is being freed in the background will be there in a moment.
  if bytes('lazyfree_pending_objects') > 0 then return false end
  local most, used = bytes('maxmemory'), bytes('used_memory') - bytes('mem_not_counted_for_evict')
  return most > 0 and most - used < share * math.min(most / 10, 2 ^ 26)
end

local function clear_parts(id)
  local key = job_key(id)
  for _, unit in ipairs(redis.call('SMEMBERS', key .. ':uploads')) do
    redis.call('DEL', upload_key(id, unit))
  end
  redis.call('DEL', key .. ':waiting', key .. ':parts', key .. ':claims', key .. ':uploads')
  redis.call('ZREM', P .. 'held', id)
  redis.call('ZREM', P .. 'ready', id)
end

local function clear_work(id)
  clear_parts(id)
  redis.call('DEL', job_key(id) .. ':crashes')
  redis.call('SREM', P .. 'live', id)
end

local function set_status(id, status)
  local before = field(id, 'status')
  if before then redis.call('ZREM', index_key(id, before), id) end
  redis.call('ZADD', index_key(id, status), field(id, 'number'), id)
  redis.call('HSET', job_key(id), 'status', status)
end

-- `marks` has the digests under which the job is listed, with spaces between.
local function set_labels(id, labels, marks)
  for mark in string.gmatch(field(id, 'marks') or '', '%S+') do
    redis.call('ZREM', index_key(id, 'label:' .. mark), id)
  end
  for mark in string.gmatch(marks, '%S+') do
    redis.call('ZADD', index_key(id, 'label:' .. mark), field(id, 'number'), id)
  end
  redis.call('HSET', job_key(id), 'labels', labels, 'marks', marks)
end

-- For a job that has ended: its retention begins now, unless it is kept.
local function set_expiry(id)
  if field(id, 'keep') == '1' then
    redis.call('HDEL', job_key(id), 'expires')
    redis.call('ZREM', P .. 'expiry', id)
    return
  end
  local expires = whole(now + field(id, 'retention'))
  redis.call('HSET', job_key(id), 'expires', expires)
  redis.call('ZADD', P .. 'expiry', expires, id)
end

local function finish(id, status, problem)
  local key = job_key(id)
  set_status(id, status)
  redis.call('HSET', key, 'finished', field(id, 'first finished') or whole(now))
  if problem then redis.call('HSET', key, 'error', problem) end
  if status == 'succeeded' then
    redis.call('HSET', key, 'progress', 1)
    redis.call('HINCRBY', P .. 'holders', field(id, 'files'), 1)
    -- An imported result has no digest: it never answers another request.
    if field(id, 'digest') ~= '' then
      redis.call('SET', P .. 'cache:' .. field(id, 'owner') .. ':' .. field(id, 'digest'), field(id, 'files'))
    end
  end
  set_expiry(id)
  clear_work(id)
  announce_end(id)
  if field(id, 'digest') == '' then return end
  local seconds = (now - field(id, 'created')) / 1e6
  count('ended ' .. field(id, 'kind') .. ' ' .. status)
  count('seconds', seconds)
  local power = -3
  while power < 7 and seconds > 4 ^ power do power = power + 1 end
  count('bucket ' .. power)
end

-- A form that cannot be made fails alone; any other unit takes its job with it.
local function fail(id, unit, problem)
  if not is_form(unit) then return finish(id, 'failed', problem) end
  redis.call('HDEL', job_key(id) .. ':claims', unit)
  redis.call('DEL', upload_key(id, unit))
  redis.call('HSET', job_key(id), 'form:' .. unit, problem)
  announce(id)
end

-- Counts a death against the unit. True if it is queued again.
local function bury(id, unit, attempts, problem)
  if redis.call('HINCRBY', job_key(id) .. ':crashes', unit, 1) >= tonumber(attempts) then
    fail(id, unit, problem)
    return false
  end
  enqueue(id, unit)
  return true
end

-- Fails the live job that holds most of the memory, and returns its id.
local function fail_largest(problem)
  local id = redis.call('ZRANGE', P .. 'held', -1, -1)[1]
  if id then finish(id, 'failed', problem) end
  return id
end

local function delete(id)
  local key, owner, files = job_key(id), field(id, 'owner'), field(id, 'files')
  redis.call('ZREM', P .. 'expiry', id)
  if not owner then return end
  local status, retry = field(id, 'status'), field(id, 'idempotency')
  if status == 'succeeded' and redis.call('HINCRBY', P .. 'holders', files, -1) <= 0 then
    redis.call('HDEL', P .. 'holders', files)
    for form in pairs(FORMS) do redis.call('UNLINK', file_key(files, form)) end
    local cache = P .. 'cache:' .. owner .. ':' .. field(id, 'digest')
    if redis.call('GET', cache) == files then redis.call('DEL', cache) end
  end
  if retry then redis.call('DEL', P .. 'idempotency:' .. owner .. ':' .. retry) end
  set_labels(id, '{}', '')
  redis.call('ZREM', index_key(id, 'all'), id)
  redis.call('ZREM', index_key(id, status), id)
  clear_work(id)
  redis.call('UNLINK', key, key .. ':request')
  announce_end(id)
end

-- A new record, from the names and values of its first fields.
local function create(id, owner, labels, marks, fields)
  local number = redis.call('INCR', P .. 'number:' .. owner)
  redis.call('HSET', job_key(id), 'id', id, 'owner', owner, 'number', number, 'progress', 0,
    'created', whole(now), unpack(fields))
  redis.call('ZADD', index_key(id, 'all'), number, id)
  if marks ~= '' then set_labels(id, labels, marks) end
end

local function begin(id, unit)
  redis.call('SADD', P .. 'live', id)
  set_status(id, 'queued')
  enqueue(id, unit)
end

