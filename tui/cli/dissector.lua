-- Wireshark dissector for roverdeck captures: frames (link type USER0), MoonWire (USER1, and UDP
-- ports 12777 and 12778) and notes (USER2). It checks the header's CRC, but not the checksum or the signature.
--
--   roverdeck dissector > roverdeck.lua
--   wireshark -X lua_script:roverdeck.lua CAPTURE
--
-- or put it in the folder that Help > About > Folders names for personal Lua plugins.

local roverdeck = Proto("roverdeck", "roverdeck frame")
local moonwire = Proto("moonwire", "MoonWire")

local types = {
	"ack", "whos-here", "begin", "end", "assignment-segment", "data-segment", "size", "no-memory", "has-mission",
	"resend", "status", "command", "resume", "discover", "here", "routes", "hop-ack", "refuse", "message",
	"hold", "held", "ask-time", "action", "partial", "time", [40] = "document-segment",
}
local reasons = { "stale serial", "busy", "unknown transfer", "wrong digest", "unsupported" }
local kinds = { [0] = "results", "assignment", "replacement", "fence", "tally" }
local activities = { [0] = "idle", "driving", "working", "command" }
local action_states = { [0] = "none", "running", "done", "failed" }
local modes = {
	[0] = "navigate", "recharge", "wait-light-above", "wait-light-below", "wait-ambient-above", "wait-ambient-below",
	"wait-internal-above", "wait-internal-below", "wait-wind-above", "wait-wind-below", "wait-time",
}

-- value = raw / scale - offset, and a raw number above max is invalid.
local quantities = {
	time_ms = { bits = 48 },
	light = { bits = 16, unit = "lux" },
	lon = { bits = 16, offset = 180, scale = 100, max = 36000, unit = "°" },
	lat = { bits = 15, offset = 90, scale = 100, max = 18000, unit = "°" },
	wind = { bits = 9, offset = 0, scale = 2, unit = "m/s" },
	elevation = { bits = 15, offset = 200, scale = 2, unit = "m" },
	internal_temp = { bits = 9, offset = 50, scale = 2, unit = "°C" },
	ambient_temp = { bits = 10, offset = 200, scale = 2, unit = "°C" },
	charge = { bits = 9, offset = 0, scale = 4, max = 400, unit = "%" },
	subsystem = { bits = 10 },
	subsystem_code = { bits = 6 },
	hours = { bits = 20 },
	alert = { bits = 1 },
	wait_condition = { bits = 32 },
	mode = { bits = 4, max = 10 },
}
local status_order = {
	"time_ms", "light", "lon", "lat", "wind", "elevation", "internal_temp", "subsystem", "subsystem_code", "hours",
	"ambient_temp", "charge", "alert",
}
local command_order = {
	"time_ms", "wait_condition", "light", "lon", "lat", "charge", "ambient_temp", "internal_temp", "wind", "mode",
}

local fields = {}
local function declare(make, names, ...)
	for name in names:gmatch("%S+") do
		fields[name] = make("roverdeck." .. name, name, ...)
	end
end
declare(ProtoField.uint32, [[version next_hop destination hops path author acked_author held offset size round heard
	message_id boots assignment_serial instruction command_serial results_waiting next_status
	light subsystem subsystem_code hours alert wait_condition
	mission sent now wait_cs slot_cs status_period discover_period action packet_type mask_length flags
	long_period max_frame action_serial]])
declare(ProtoField.uint64, "serial order_serial time_ms")
declare(ProtoField.double, "lon lat wind elevation internal_temp ambient_temp charge location_lat location_lon")
declare(ProtoField.bytes, [[header_crc nonce answered tag digest data extra signature checksum
	unconfirmed asked mask option option_value fence_tag unknown_fields blocked channels]])
declare(ProtoField.string, "route")
local named = { type = types, reason = reasons, kind = kinds, activity = activities, mode = modes, action_state = action_states }
for name, names in pairs(named) do
	declare(ProtoField.uint8, name, base.DEC, names)
end

-- The built-in channels of a Status, and the owner's packets by type and actions by number. Each has its size in bytes
-- and its fields. A field's kind is "u", "i" or "f", and it is unknown if its raw number equals `unknown`.
local built_in, packets, actions = { size = 0, fields = {} }, {}, {}
-- DEFINITIONS

-- A field whose name the protocol has already is filtered on as roverdeck.channel.NAME.
local function declare_defined(definition, prefix)
	for _, f in ipairs(definition.fields) do
		local key = prefix .. f.filter
		if fields[key] then key = "channel." .. key end
		if f.states then
			fields[key] = ProtoField.uint32("roverdeck." .. key, f.name, base.DEC, f.states)
		else
			fields[key] = ProtoField.double("roverdeck." .. key, f.name)
		end
		f.field = fields[key]
	end
end
declare_defined(built_in, "")
for _, packet in pairs(packets) do declare_defined(packet, "") end
for _, action in pairs(actions) do declare_defined(action, "action." .. action.filter .. ".") end
roverdeck.fields = fields

local damaged = ProtoExpert.new("roverdeck.damaged", "Damaged frame", expert.group.MALFORMED, expert.severity.WARN)
local invalid = ProtoExpert.new("roverdeck.invalid", "Value out of range", expert.group.PROTOCOL, expert.severity.WARN)
roverdeck.experts = { damaged, invalid }

-- Plain arithmetic works in every Lua that Wireshark has shipped with.
local function xor(a, b)
	local result = 0
	for place = 15, 0, -1 do
		local bit = 2 ^ place
		if (a >= bit) ~= (b >= bit) then result = result + bit end
		a, b = a % bit, b % bit
	end
	return result
end

local function crc16(range)
	local crc = 0xFFFF
	for i = 0, range:len() - 1 do
		crc = xor(crc, range(i, 1):uint() * 256)
		for _ = 1, 8 do
			crc = crc >= 0x8000 and xor(crc * 2 - 0x10000, 0x1021) or crc * 2
		end
	end
	return crc
end

-- A Reader adds one field after another to a tree. Once a field does not fit, it adds no more.
local Reader = {}
Reader.__index = Reader

function Reader:has(length) return not self.short and self.at + length <= self.stop end

function Reader:take(length)
	self.short = not self:has(length)
	if self.short then return nil end
	self.at = self.at + length
	return self.tvb(self.at - length, length)
end

-- add takes pairs of a name and a length.
function Reader:add(name, length, ...)
	local range = self:take(length)
	if range then self.tree:add(fields[name], range) end
	if ... then self:add(...) end
end

function Reader:each(name, length)
	while self:has(length) do self:add(name, length) end
end

function Reader:rest(name)
	if self:has(1) then self:add(name, self.stop - self.at) end
end

function Reader:location()
	for _, name in ipairs({ "location_lat", "location_lon" }) do
		local range = self:take(4)
		self.tree:add(fields[name], range, range:int() / 1e7)
	end
end

function Reader:packed(order, length)
	local frame, bit = self:take(length), 0
	if not frame then return end
	for _, name in ipairs(order) do
		local q = quantities[name]
		local range = frame(math.floor(bit / 8), math.ceil((bit % 8 + q.bits) / 8))
		local raw = q.bits > 32 and range:uint64() or range:bitfield(bit % 8, q.bits)
		local value = raw
		if name == "light" then
			value = math.floor(raw % 16384 * 2 ^ math.floor(raw / 16384))
		elseif q.scale then
			value = (raw - q.offset * q.scale) / q.scale
		end
		if q.max and raw > q.max then
			self.tree:add_tvb_expert_info(invalid, range, name .. ": invalid (raw " .. raw .. ")")
		else
			self.tree:add(fields[name], range, value):append_text(q.unit and " " .. q.unit or "")
		end
		bit = bit + q.bits
	end
end

local function read_raw(range, f)
	if f.kind == "f" then return f.little and range:le_float() or range:float() end
	local raw, last = 0, range:len() - 1
	for i = 0, last do
		local byte = range(f.little and last - i or i, 1):uint()
		if i == 0 then byte = byte % 2 ^ (8 - f.bit % 8) end
		local spare = i == last and -(f.bit + f.bits) % 8 or 0 -- the bits after the field
		raw = raw * 2 ^ (8 - spare) + math.floor(byte / 2 ^ spare)
	end
	return f.kind == "i" and raw >= 2 ^ (f.bits - 1) and raw - 2 ^ f.bits or raw
end

-- defined adds the fields that lie within length bytes from here, without moving on. A set bit in mask makes one unknown.
function Reader:defined(definition, length, mask)
	for i, f in ipairs(definition.fields) do
		local first, size = math.floor(f.bit / 8), math.ceil((f.bit % 8 + f.bits) / 8)
		if first + size > length then return end
		local range = self.tvb(self.at + first, size)
		local raw = read_raw(range, f)
		local masked = mask and i <= 8 * mask:len() and mask:bitfield(i - 1, 1) == 1
		if masked or raw == f.unknown or raw ~= raw or math.abs(raw) == math.huge then
			self.tree:add(range, f.name .. ": unknown")
		elseif f.states then
			self.tree:add(f.field, range, math.floor(raw % 2 ^ 32))
		else
			self.tree:add(f.field, range, (raw - f.offset * f.scale) / f.scale):append_text(f.unit and " " .. f.unit or "")
		end
	end
end

-- owners adds the rest as the data of one of the owner's packets or actions, and as its fields if it has a definition.
function Reader:owners(definition, mask)
	if definition and not self.short then
		self.defined_name = definition.name
		if self:has(definition.size) then
			self:defined(definition, definition.size, mask)
		else
			self.tree:add_proto_expert_info(invalid, definition.name .. " is too short for its definition")
		end
	end
	self:rest("data")
end

-- The options of a Status, by their first byte, and those of any length by their number.
local options = {
	[0x12] = function(r) r:add("long_period", 2) end,
	[0x22] = function(r) r:add("fence_tag", 2) end,
	[0x33] = function(r) r:add("max_frame", 2, "flags", 1) end,
	[0x42] = function(r) r:add("unknown_fields", 2) end,
	[0x85] = function(r) r:add("action_serial", 4, "action_state", 1) end,
}
local long_options = { [6] = "blocked", [7] = "channels" }

function Reader:options()
	while self:has(1) and self:has(1 + self.tvb(self.at, 1):uint() % 16) do
		local option = self.tvb(self.at, 1):uint()
		self:add("option", 1)
		if options[option] then
			options[option](self)
		elseif option % 16 > 0 then
			if long_options[math.floor(option / 16)] == "channels" then self:defined(built_in, option % 16) end
			self:add(long_options[math.floor(option / 16)] or "option_value", option % 16)
		end
	end
end

function Reader:optional(name, length)
	if self:has(length) then self:add(name, length) end
end

local function segment(r) r:add("tag", 4, "offset", 4); r:rest("data") end
local function nothing() end
local arguments = {
	["ask-time"] = nothing, begin = nothing, ["end"] = nothing, ["no-memory"] = nothing, ["has-mission"] = nothing,
	["assignment-segment"] = segment, ["data-segment"] = segment,
	ack = function(r) r:add("answered", 4); r:each("answered", 4) end,
	resend = function(r) r:add("answered", 4) end,
	resume = function(r) r:add("answered", 4, "held", 4); r:optional("digest", 8) end,
	refuse = function(r) r:add("answered", 4, "reason", 1, "serial", 8) end,
	["hop-ack"] = function(r) r:add("acked_author", 1, "answered", 4) end,
	size = function(r) r:add("size", 4, "digest", 8, "kind", 1); r:optional("flags", 1) end,
	["whos-here"] = function(r) r:optional("mission", 4) end,
	["document-segment"] = function(r) r:add("digest", 8, "size", 3, "offset", 3); r:rest("data") end,
	hold = function(r) r:add("serial", 8, "sent", 4, "wait_cs", 2, "slot_cs", 2, "unconfirmed", 7) end,
	held = function(r) r:add("order_serial", 8, "reason", 1, "serial", 8) end,
	time = function(r) r:add("answered", 4, "now", 4) end,
	action = function(r)
		r:add("serial", 8, "action", 1)
		r:owners(actions[r.tvb(r.at - 1, 1):uint()])
	end,
	partial = function(r)
		r:add("packet_type", 1, "mask_length", 1)
		local packet, length = packets[r.tvb(r.at - 2, 1):uint()], r.tvb(r.at - 1, 1):uint()
		local mask = length > 0 and r:has(length) and r.tvb(r.at, length)
		if length > 0 then r:add("mask", length) end
		r:owners(packet, mask)
	end,
	discover = function(r)
		r:add("round", 4)
		if r:has(4) then r:add("status_period", 2, "discover_period", 2) end
		if r:has(9) then r:add("slot_cs", 2, "asked", 7) end
	end,
	here = function(r) r:add("round", 4); r:each("heard", 1) end,
	message = function(r) r:add("message_id", 4); r:rest("data") end,
	routes = function(r)
		r:add("round", 4)
		while r:has(2) do
			local pair = r:take(2)
			r.tree:add(fields.route, pair, pair(0, 1):uint() .. " via " .. pair(1, 1):uint())
		end
	end,
	status = function(r)
		r:packed(status_order, 23)
		if not r:has(23) then return end
		r:location()
		r:add("boots", 1, "activity", 1, "assignment_serial", 4, "instruction", 2, "command_serial", 4)
		r:add("results_waiting", 2, "next_status", 1)
		r:options()
	end,
	command = function(r)
		r:add("serial", 8)
		r:packed(command_order, 21)
		if r:has(8) then
			r:location()
		elseif not r:has(5) then
			r:optional("sent", 4)
		end
	end,
}

local function device(range)
	local name = range:uint()
	return ({ [0] = "station", [254] = "Earth", [255] = "everyone" })[name] or "rover " .. name
end

function roverdeck.dissector(tvb, pinfo, root)
	pinfo.cols.protocol = "roverdeck"
	local tree = root:add(roverdeck, tvb())
	local function fault(text)
		tree:add_proto_expert_info(damaged, text)
		pinfo.cols.info:append(" [" .. text .. "]")
	end
	local hops = tvb:len() >= 4 and tvb(0, 1):uint() == 0xB1 and tvb(3, 1):uint() or 0
	if hops < 1 or hops > 8 or tvb:len() < 6 + hops then return fault("noise") end

	local r = setmetatable({ tvb = tvb, tree = tree, at = 0, stop = tvb:len() }, Reader)
	tree:add(fields.version, r:take(1), 1)
	r:add("next_hop", 1, "destination", 1, "hops", 1)
	for _ = 1, hops do r:add("path", 1) end
	r:add("header_crc", 2)
	pinfo.cols.src, pinfo.cols.dst = device(tvb(4, 1)), device(tvb(2, 1))
	if r:has(34) then
		r:add("author", 1, "nonce", 4, "type", 1)
		local number = tvb(r.at - 1, 1):uint()
		local name = types[number] or "type-" .. number
		pinfo.cols.info = name
		r.stop = tvb:len() - 28
		if arguments[name] then arguments[name](r) else r:owners(packets[number]) end
		if r.defined_name then pinfo.cols.info:append(": " .. r.defined_name) end
		if r.short then fault("arguments cut short") end
		r:rest("extra")
		r.at, r.stop, r.short = r.stop, tvb:len(), false
		r:add("signature", 8, "checksum", 20)
	else
		fault("cut short")
	end
	if crc16(tvb(0, 4 + hops)) ~= tvb(4 + hops, 2):uint() then fault("wrong header CRC") end
end

local messages = {
	[0xAA01] = { name = "LASER_ALTIMETER", length = 6 },
	[0xAA11] = { name = "ENGINE_CUTOFF", length = 0 },
	[0xAA31] = { name = "HEIGHT", length = 4 },
}
local bus = {
	type = ProtoField.uint16("moonwire.type", "type", base.HEX),
	name = ProtoField.string("moonwire.name", "name"),
	time_ms = ProtoField.uint32("moonwire.time_ms", "time_ms"),
	head_m = ProtoField.double("moonwire.head_m", "head_m"),
	height_m = ProtoField.double("moonwire.height_m", "height_m"),
	payload = ProtoField.bytes("moonwire.payload", "payload"),
}
moonwire.fields = bus
local malformed = ProtoExpert.new("moonwire.malformed", "Wrong length", expert.group.MALFORMED, expert.severity.WARN)
moonwire.experts = { malformed }

function moonwire.dissector(tvb, pinfo, root)
	pinfo.cols.protocol = "MoonWire"
	local tree, length = root:add(moonwire, tvb()), tvb:len() - 6
	if length < 0 or length > 4096 then tree:add_proto_expert_info(malformed); return end
	tree:add(bus.type, tvb(0, 2))
	tree:add(bus.time_ms, tvb(2, 4))
	if length > 0 then tree:add(bus.payload, tvb(6)) end

	local known = messages[tvb(0, 2):uint()]
	pinfo.cols.info = string.format("%04X, %d bytes", tvb(0, 2):uint(), length)
	if not known then return end
	if length ~= known.length then tree:add_proto_expert_info(malformed); return end
	pinfo.cols.info = known.name
	tree:add(bus.name, tvb(0, 2), known.name)
	if known.name == "HEIGHT" then
		tree:add(bus.height_m, tvb(6, 4), tvb(6, 4):uint() / 100)
	elseif known.name == "LASER_ALTIMETER" then
		for at = 6, 10, 2 do tree:add(bus.head_m, tvb(at, 2), tvb(at, 2):uint() * 1000 / 65535) end
	end
end

local encapsulations, link_types = wtap_encaps or wtap, DissectorTable.get("wtap_encap")
link_types:add(encapsulations.USER0, roverdeck)
link_types:add(encapsulations.USER1, moonwire)
link_types:add(encapsulations.USER2, Dissector.get("json"))
DissectorTable.get("udp.port"):add(12777, moonwire)
DissectorTable.get("udp.port"):add(12778, moonwire)
