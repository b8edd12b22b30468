package cli

type wireCommands struct {
	Decode    decodeCommand    `cmd:"" help:"Turn hex into JSON."`
	Encode    encodeCommand    `cmd:"" help:"Turn JSON Lines into hex."`
	Bus       busCommand       `cmd:"" help:"Route, watch or send on the lander's MoonWire bus."`
	Ports     portsCommand     `cmd:"" help:"List the serial ports."`
	Dissector dissectorCommand `cmd:"" help:"Print the Wireshark dissector."`
}
