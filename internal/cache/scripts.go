package cache

import (
	"strconv"

	"github.com/redis/go-redis/v9"
)

// What a writing script returns.
const (
	statusDone     = "done"
	statusStale    = "stale"
	statusReplaced = "replaced"
	statusTaken    = "taken " // and the milliseconds left
)

// prelude starts every script. ARGV[1] is the caller's claim and its topics' ids. The owner key
// holds a claim, followed by a note of the last Replace. The lease holds a time by Redis's clock,
// and ids. It has no expiry, which would offer it to the volatile eviction policies.
//
// A script cannot be rolled back, so it must fail before its first change or
// not at all. Redis tests its memory limit at a script's first write only, and
// only if that write can grow: admit is such a write, and changes nothing.
var prelude = `
if redis.replicate_commands then redis.replicate_commands() end -- Redis 4 needs it to write after TIME
local colours, implicit, epoch, owner, staging, lease = unpack(KEYS, 1, 6)
local claim, ids = string.match(ARGV[1], '^(%d*) (.*)$')

local clock = redis.call('TIME')
local millis = clock[1] * 1000 + math.floor(clock[2] / 1000)
local renewed, tenant = string.match(redis.call('GET', lease) or '', '^(%d+) (.+)$')
local foreign = tenant ~= nil
for id in string.gmatch(ids, '%x+') do
  foreign = foreign and not string.find(tenant, id, 1, true)
end
-- A lease from far in the future is one from before the clock went back.
local left = foreign and ` + strconv.FormatInt(LeaseTime.Milliseconds(), 10) + ` - math.abs(millis - renewed) or 0
if left > 0 then return string.format('taken %d', left) end

-- done renews the lease. With UNLINK first it works on a full Redis too, so it must come last.
local function done()
  if claim ~= '' and ids ~= '' then
    redis.call('UNLINK', lease)
    redis.call('SET', lease, string.format('%.0f ', millis) .. ids)
  end
  return 'done'
end

local held = redis.call('GET', owner) or ''
local holder = string.match(held, '^%d+') or ''
if #holder == #claim and holder > claim then return 'replaced' end

local function admit() redis.call('SET', owner, held) end

-- A Redis with no state is at epoch 0.
local function at(wanted)
  local now = redis.call('GET', epoch)
  if now then return now == wanted end
  return wanted == '0' and redis.call('EXISTS', colours) == 0
end

local function isHash(key)
  local kind = redis.call('TYPE', key).ok
  return kind == 'hash' or kind == 'none'
end

-- unpack fails at a few thousand items. The step is even, to keep pairs together.
local function inSteps(command, key, first, last)
  for i = first, last, 1000 do
    redis.call(command, key, unpack(ARGV, i, math.min(i + 999, last)))
  end
end
`

var (
	// ARGV: claim, note (empty for a new claim).
	takeScript = redis.NewScript(prelude + `
redis.call('UNLINK', staging)
if ARGV[2] == '' then redis.call('UNLINK', implicit) end
redis.call('SET', owner, claim .. ARGV[2])
return done()`)

	// ARGV: claim, from, to, the vertices at from, and where the first three of four lists end:
	// answers dropped, vertex and answer in turn, vertices gone, vertex and colour in turn.
	applyScript = redis.NewScript(prelude + `
if holder ~= claim or not isHash(colours) then return 'stale' end
if not at(ARGV[2]) then return at(ARGV[3]) and 'done' or 'stale' end
if redis.call('HLEN', colours) ~= tonumber(ARGV[4]) then return 'stale' end
admit()
local dropped, answered, gone = tonumber(ARGV[5]), tonumber(ARGV[6]), tonumber(ARGV[7])
if not isHash(implicit) then redis.call('UNLINK', implicit) end
inSteps('HDEL', implicit, 8, dropped)
inSteps('HSET', implicit, dropped + 1, answered)
inSteps('HDEL', colours, answered + 1, gone)
inSteps('HSET', colours, gone + 1, #ARGV)
redis.call('SET', epoch, ARGV[3])
return done()`)

	// ARGV: claim (empty from a process that has made none), epoch, vertices.
	checkScript = redis.NewScript(prelude + `
if claim ~= '' and holder ~= claim then return 'stale' end
if not at(ARGV[2]) or not isHash(colours) then return 'stale' end
return redis.call('HLEN', colours) == tonumber(ARGV[3]) and done() or 'stale'`)

	// ARGV: claim, note, then vertex and colour in turn.
	stageScript = redis.NewScript(prelude + `
if held ~= claim .. ARGV[2] then return 'stale' end
inSteps('HSET', staging, 3, #ARGV)
return done()`)

	// ARGV: claim, note, epoch, vertices.
	swapScript = redis.NewScript(prelude + `
local filling, vertices = claim .. ARGV[2], tonumber(ARGV[4])
local swapped = filling .. ' done'
if held == swapped then return 'done' end
if held ~= filling or redis.call('HLEN', staging) ~= vertices then return 'stale' end
redis.call('UNLINK', colours, implicit)
if vertices > 0 then redis.call('RENAME', staging, colours) end
redis.call('SET', epoch, ARGV[3])
redis.call('SET', owner, swapped)
return done()`)

	// ARGV: claim, note.
	discardScript = redis.NewScript(prelude + `
if held == claim .. ARGV[2] then redis.call('UNLINK', staging) end
return 'done'`)

	// ARGV: an empty claim.
	vacantScript = redis.NewScript(prelude + `return 'done'`)

	// ARGV: claim.
	leaveScript = redis.NewScript(prelude + `
if holder == claim then redis.call('UNLINK', lease) end
return 'done'`)
)
