-- What Lua 5.2 to 5.4 all have, and the part of Wireshark's API that the plugin uses.
std = "min"
max_line_length = 120
exclude_files = { "build*/" }
read_globals = {
  table = { fields = { "unpack" } },
  "ByteArray", "Dissector", "DissectorTable", "Field", "Pref", "Proto", "ProtoExpert", "ProtoField",
  "base", "expert", "register_postdissector", "report_failure", "set_plugin_info",
}
