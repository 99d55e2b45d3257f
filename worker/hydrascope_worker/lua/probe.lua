-- Writes as a new job would. Returns 1 if there is room for one.
if is_short_of(1) then return 0 end
redis.call('SET', P .. 'probe', 1, 'PX', 1000)
return 1
