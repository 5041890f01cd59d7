-- Wireshark dissector for Multishot captures, format 1.
-- Put it in Wireshark's personal plug-in folder, or run
--   tshark -X lua_script:multishot.lua -r capture.pcapng

local PORT, FORMAT, LENGTH = 0x4d53, 1, 32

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
local malformed = ProtoExpert.new("multishot.malformed", "Not a whole record of format 1",
	expert.group.MALFORMED, expert.severity.ERROR)

local fields = { header, payload }
for _, number in ipairs(numbers) do
	table.insert(fields, number[3])
end
multishot.fields = fields
multishot.experts = { malformed }

function multishot.dissector(data, packet, root)
	packet.cols.protocol = "Multishot"
	local tree = root:add(multishot, data())
	if data:len() < LENGTH or data(0, 2):uint() ~= FORMAT or LENGTH + data(24, 4):uint() >= data:len() then
		tree:add_proto_expert_info(malformed)
		return
	end
	for _, number in ipairs(numbers) do
		tree:add(number[3], data(number[1], number[2]))
	end
	local header_length = data(24, 4):uint()
	tree:add(header, data(LENGTH, header_length))
	tree:add(payload, data(LENGTH + header_length))
	packet.cols.info = string.format("codeword %s, attempt %d, shot %d, packet %d",
		tostring(data(8, 8):uint64()), data(16, 4):uint(), data(2, 2):uint(), data(20, 4):uint())
end

DissectorTable.get("udp.port"):add(PORT, multishot)
