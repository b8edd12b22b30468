package cli

type wireCommands struct {
	Check     checkCommand     `cmd:"" group:"Debug the wire" help:"Put a rover's firmware through the protocol."`
	Decode    decodeCommand    `cmd:"" group:"Debug the wire" help:"Turn hex into JSON."`
	Encode    encodeCommand    `cmd:"" group:"Debug the wire" help:"Turn JSON Lines into hex."`
	Bus       busCommand       `cmd:"" group:"Debug the wire" help:"Route, watch or send on the lander's MoonWire bus."`
	Ports     portsCommand     `cmd:"" group:"Set up" help:"List the serial ports."`
	Dissector dissectorCommand `cmd:"" group:"Debug the wire" help:"Print the Wireshark dissector."`
}
