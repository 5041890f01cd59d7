-- Wireshark dissector for Multishot captures, formats 1 and 2.
-- Put it in Wireshark's personal plug-in folder, or run
--   tshark -X lua_script:multishot.lua -r capture.pcapng

local PORT = 0x4d53
-- The bytes before the packet, by format.
local LENGTHS = { 32, 36 }

local multishot = Proto("multishot", "Multishot coded packet")

local numbers = {
	{ 0, 2, ProtoField.uint16("multishot.format", "Format") },
	{ 4, 4, ProtoField.uint32("multishot.link", "Link") },
	{ 8, 8, ProtoField.uint64("multishot.codeword", "Codeword") },
	{ 16, 4, ProtoField.uint32("multishot.attempt", "Attempt") },
	{ 2, 2, ProtoField.uint16("multishot.shot", "Shot") },
	{ 20, 4, ProtoField.uint32("multishot.index", "Index in the shot") },
	{ 24, 4, ProtoField.uint32("multishot.header_length", "Header length") },
	{ 28, 4, ProtoField.uint32("multishot.checksum", "CRC-32", base.HEX) },
}
local header = ProtoField.bytes("multishot.header", "Lifting header")
local payload = ProtoField.bytes("multishot.payload", "Payload")
local check = ProtoField.bytes("multishot.check", "Keyed check")
local check_length = ProtoField.uint32("multishot.check_length", "Check length")
local malformed = ProtoExpert.new("multishot.malformed", "Not a whole record of format 1 or 2",
	expert.group.MALFORMED, expert.severity.ERROR)

local fields = { header, payload, check, check_length }
for _, number in ipairs(numbers) do
	table.insert(fields, number[3])
end
multishot.fields = fields
multishot.experts = { malformed }

function multishot.dissector(data, packet, root)
	packet.cols.protocol = "Multishot"
	local tree = root:add(multishot, data())
	local length = data:len() >= 2 and LENGTHS[data(0, 2):uint()]
	if not length or data:len() < length then
		tree:add_proto_expert_info(malformed)
		return
	end
	local extended = length > LENGTHS[1]
	-- A very long record is stored only up to Wireshark's limit.
	local payload_at = length + data(24, 4):uint()
	local check_at = data:reported_len() - (extended and data(32, 4):uint() or 0)
	if payload_at >= math.min(check_at, data:len()) then
		tree:add_proto_expert_info(malformed)
		return
	end
	for _, number in ipairs(numbers) do
		tree:add(number[3], data(number[1], number[2]))
	end
	if extended then
		tree:add(check_length, data(32, 4))
	end
	tree:add(header, data(length, payload_at - length))
	tree:add(payload, data(payload_at, math.min(check_at, data:len()) - payload_at))
	if check_at < data:len() then
		tree:add(check, data(check_at))
	end
	packet.cols.info = string.format("codeword %s, attempt %d, shot %d, packet %d",
		tostring(data(8, 8):uint64()), data(16, 4):uint(), data(2, 2):uint(), data(20, 4):uint())
end

DissectorTable.get("udp.port"):add(PORT, multishot)
