/**
 * What the scripts that touch rows share. KEYS[1] is `Layout.snapshot`, and `tableAt` reads a `Layout.keysOf`.
 *
 * A snapshot is copy-on-write. While one runs, the first change to a row saves the old row in the table's `before`
 * hash. An empty entry there means that the snapshot needs nothing more of that key: it is new, or has been read.
 */
const ROWS = `
local snapshot = KEYS[1]
local snapshotRuns = redis.call('EXISTS', snapshot) == 1

local function tableAt(first)
  return { rows = KEYS[first], order = KEYS[first + 1], expiry = KEYS[first + 2], before = KEYS[first + 3] }
end

-- How many rows the table had when the snapshot began, or 'done' once they have been read.
local function joinSnapshot(t)
  if redis.call('HSETNX', snapshot, t.rows, redis.call('HLEN', t.rows)) == 1 then redis.call('UNLINK', t.before) end
  return redis.call('HGET', snapshot, t.rows)
end

local function preserve(t, key)
  if snapshotRuns and joinSnapshot(t) ~= 'done' then
    redis.call('HSETNX', t.before, key, redis.call('HGET', t.rows, key) or '')
  end
end

local function remove(t, key)
  preserve(t, key)
  redis.call('HDEL', t.rows, key)
  redis.call('ZREM', t.order, key)
  redis.call('ZREM', t.expiry, key)
end
`;

/** ARGV: deadline, now, then a name and an order flag for each table, then five for each step, expectations first. */
const commitRows = `${ROWS}
local time = redis.call('TIME')
local serverTime = time[1] * 1000 + math.floor(time[2] / 1000)
if serverTime > tonumber(ARGV[1]) then return { 'late', serverTime } end

local now = tonumber(ARGV[2])
local tables = {}
for i = 1, (#KEYS - 2) / 4 do
  tables[i] = tableAt(4 * i - 1)
  tables[i].name, tables[i].ordered = ARGV[2 * i + 1], ARGV[2 * i + 2]
end

local function read(t, key)
  local stored = redis.call('HGET', t.rows, key)
  if not stored then return nil end
  local bar = string.find(stored, '|', 1, true)
  if bar > 1 and tonumber(string.sub(stored, 1, bar - 1)) <= now then return nil end
  return string.sub(stored, bar + 1)
end

local function put(t, key, value, expiresAt)
  preserve(t, key)
  redis.call('HSET', t.rows, key, expiresAt .. '|' .. value)
  redis.call('HSETNX', KEYS[2], t.name, t.ordered)
  if t.ordered == '1' then redis.call('ZADD', t.order, 0, key) end
  if expiresAt == '' then redis.call('ZREM', t.expiry, key) else redis.call('ZADD', t.expiry, expiresAt, key) end
end

for i = 2 * #tables + 3, #ARGV, 5 do
  local step, t, key, value = ARGV[i], tables[tonumber(ARGV[i + 1])], ARGV[i + 2], ARGV[i + 3]
  if step == 'put' then put(t, key, value, ARGV[i + 4])
  elseif step == 'delete' then remove(t, key)
  elseif read(t, key) ~= (step == 'present' and value or nil) then return { 'conflict', serverTime } end
end
return { 'applied', serverTime }`;

/** ARGV: now, limit. */
const sweepRows = `${ROWS}
local t = tableAt(2)
if not snapshotRuns then redis.call('UNLINK', t.before) end
local expired = redis.call('ZRANGEBYSCORE', t.expiry, '-inf', ARGV[1], 'LIMIT', 0, ARGV[2])
for _, key in ipairs(expired) do remove(t, key) end
return #expired`;

/** ARGV: ZRANGEBYLEX or ZREVRANGEBYLEX, its two bounds, limit. */
const rangeRows = `
local rows = {}
for i, key in ipairs(redis.call(ARGV[1], KEYS[2], ARGV[2], ARGV[3], 'LIMIT', 0, ARGV[4])) do
  rows[i] = { key, redis.call('HGET', KEYS[1], key) }
end
return rows`;

/** ARGV: now, the window's length. */
const countHit = `
local now = tonumber(ARGV[1])
local endsAt = tonumber(redis.call('HGET', KEYS[1], 'endsAt'))
if not endsAt or endsAt <= now then
  endsAt = now + ARGV[2]
  redis.call('HSET', KEYS[1], 'endsAt', endsAt, 'count', 0)
  redis.call('PEXPIRE', KEYS[1], ARGV[2])
end
return { redis.call('HINCRBY', KEYS[1], 'count', 1), endsAt - now }`;

/** ARGV: the snapshot's id, its lease. */
const beginSnapshot = `
redis.call('DEL', KEYS[1])
redis.call('HSET', KEYS[1], 'id', ARGV[1])
redis.call('PEXPIRE', KEYS[1], ARGV[2])`;

/** ARGV: the snapshot's id, its lease, which hash to scan ('rows', then 'before'), the cursor. */
const readSnapshot = `${ROWS}
if redis.call('HGET', snapshot, 'id') ~= ARGV[1] then return nil end
redis.call('PEXPIRE', snapshot, ARGV[2])
local t, source, rows = tableAt(2), ARGV[3], {}
local total = joinSnapshot(t)
local cursor, page = unpack(redis.call('HSCAN', t[source], ARGV[4], 'COUNT', 500))
for i = 1, #page, 2 do
  local key = page[i]
  local original = redis.call('HGET', t.before, key) or page[i + 1]
  if original ~= '' then
    redis.call('HSET', t.before, key, '')
    rows[#rows + 1] = { key, original }
  end
end
if source == 'before' and cursor == '0' then
  redis.call('HSET', snapshot, t.rows, 'done')
  redis.call('UNLINK', t.before)
end
return { cursor, rows, tonumber(total) }`;

/** ARGV: the snapshot's id. */
const endSnapshot = `
if redis.call('HGET', KEYS[1], 'id') == ARGV[1] then redis.call('DEL', KEYS[1]) end`;

export const SCRIPTS = { commitRows, sweepRows, rangeRows, countHit, beginSnapshot, readSnapshot, endSnapshot };
