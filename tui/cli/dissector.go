package cli

import (
	_ "embed"
	"io"
)

//go:embed dissector.lua
var dissectorLua string

type dissectorCommand struct{}

func (dissectorCommand) Help() string {
	return `Examples:

	roverdeck dissector > roverdeck.lua
	wireshark -X lua_script:roverdeck.lua day1.pcapng
	tshark -X lua_script:roverdeck.lua -r day1.pcapng -Y 'roverdeck.charge < 20'`
}

func (dissectorCommand) Run(e *env) error {
	_, err := io.WriteString(e.stdout, dissectorLua)
	return err
}
