package cache

import "github.com/redis/go-redis/v9"

// What a writing script returns.
const (
	statusDone     = "done"
	statusStale    = "stale"
	statusReplaced = "replaced"
)

// prelude starts every script. ARGV[1] is the caller's claim. The owner key
// holds a claim, followed by a note of the last Replace.
//
// A script cannot be rolled back, so it must fail before its first change or
// not at all. Redis tests its memory limit at a script's first write only, and
// only if that write can grow: admit is such a write, and changes nothing.
const prelude = `
local colours, implicit, epoch, owner, staging = unpack(KEYS)
local claim = ARGV[1]
local held = redis.call('GET', owner) or ''
local holder = string.match(held, '^%d+') or ''
local replaced = #holder == #claim and holder > claim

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
local function inSteps(command, key, first, last, use)
  for i = first, last, 1000 do
    local reply = redis.call(command, key, unpack(ARGV, i, math.min(i + 999, last)))
    if use then use(reply) end
  end
end
`

// unlessReplaced starts the scripts that a replaced process may not run.
const unlessReplaced = prelude + `
if replaced then return 'replaced' end
`

var (
	// ARGV: claim, note (empty for a new claim).
	takeScript = redis.NewScript(unlessReplaced + `
redis.call('UNLINK', staging)
if ARGV[2] == '' then redis.call('UNLINK', implicit) end
redis.call('SET', owner, claim .. ARGV[2])
return 'done'`)

	// ARGV: claim, from, to, the number of vertices gone, those vertices, then vertex and colour in turn.
	applyScript = redis.NewScript(unlessReplaced + `
if holder ~= claim or not isHash(colours) then return 'stale' end
if not at(ARGV[2]) then return at(ARGV[3]) and 'done' or 'stale' end
admit()
local lastGone = 4 + tonumber(ARGV[4])
inSteps('HDEL', colours, 5, lastGone)
inSteps('HSET', colours, lastGone + 1, #ARGV)
redis.call('UNLINK', implicit)
redis.call('SET', epoch, ARGV[3])
return 'done'`)

	// ARGV: claim (empty from a process that has made none), epoch, vertices.
	checkScript = redis.NewScript(unlessReplaced + `
if claim ~= '' and holder ~= claim then return 'stale' end
if not at(ARGV[2]) or not isHash(colours) then return 'stale' end
return redis.call('HLEN', colours) == tonumber(ARGV[3]) and 'done' or 'stale'`)

	// ARGV: claim, note, then vertex and colour in turn.
	stageScript = redis.NewScript(unlessReplaced + `
if held ~= claim .. ARGV[2] then return 'stale' end
inSteps('HSET', staging, 3, #ARGV)
return 'done'`)

	// ARGV: claim, note, epoch, vertices.
	swapScript = redis.NewScript(unlessReplaced + `
local filling, vertices = claim .. ARGV[2], tonumber(ARGV[4])
local swapped = filling .. ' done'
if held == swapped then return 'done' end
if held ~= filling or redis.call('HLEN', staging) ~= vertices then return 'stale' end
redis.call('UNLINK', colours, implicit)
if vertices > 0 then redis.call('RENAME', staging, colours) end
redis.call('SET', epoch, ARGV[3])
redis.call('SET', owner, swapped)
return 'done'`)

	// ARGV: claim, note.
	discardScript = redis.NewScript(unlessReplaced + `
if held == claim .. ARGV[2] then redis.call('UNLINK', staging) end
return 'done'`)

	// ARGV: claim, epoch, the most answers to keep, then vertex and answer in turn.
	fillScript = redis.NewScript(unlessReplaced + `
if holder ~= claim or not at(ARGV[2]) then return 'stale' end
admit()
if redis.call('HLEN', implicit) + (#ARGV - 3) / 2 > tonumber(ARGV[3]) then redis.call('UNLINK', implicit) end
inSteps('HSET', implicit, 4, #ARGV)
return 'done'`)

	// ARGV: claim, epoch, then vertices. It returns an answer or nil for each, or nothing at another epoch.
	lookUpScript = redis.NewScript(prelude + `
local answers = {}
if not at(ARGV[2]) then return answers end
inSteps('HMGET', implicit, 3, #ARGV, function(reply)
  for i = 1, #reply do answers[#answers + 1] = reply[i] end
end)
return answers`)
)
