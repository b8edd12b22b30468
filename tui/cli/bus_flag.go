package cli

import (
	"strings"

	"github.com/alecthomas/kong"

	"github.com/roverdeck/roverdeck/link/bus"
)

// optionalAddress is the value of --bus, which may stand alone for the router's usual address.
type optionalAddress string

func (a *optionalAddress) Decode(ctx *kong.DecodeContext) error {
	if next := ctx.Scan.Peek(); next.IsEOL() || strings.HasPrefix(next.String(), "-") {
		*a = bus.DefaultAddress
		return nil
	}
	return ctx.Scan.PopValueInto("address", (*string)(a))
}
