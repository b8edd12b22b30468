-- luacheck: ignore 111
-- The dissector runs inside Wireshark, which provides these globals.
std = "max"
max_line_length = 140
read_globals = {
  "ByteArray", "Dissector", "DissectorTable", "Field", "Pref", "Proto", "ProtoExpert", "ProtoField",
  "base", "bit", "expert", "wtap", "wtap_encaps", "ENC_UTF_8", "NSTime", "UInt64",
}
