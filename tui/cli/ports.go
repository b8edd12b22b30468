package cli

import (
	"fmt"

	"github.com/roverdeck/roverdeck/link/port"
)

type portsCommand struct {
	formatFlag
	Radios bool `help:"List the radio profiles instead."`
}

func (*portsCommand) Help() string {
	return `Examples:

	roverdeck ports
	roverdeck ports --radios --format csv`
}

var (
	deviceColumns = []column[port.Device]{
		{"port", func(d port.Device) cell { return textCell(d.Path) }},
		{"description", func(d port.Device) cell { return optionalCell(d.Description) }},
		{"stable_name", func(d port.Device) cell { return optionalCell(d.Stable) }},
	}
	profileColumns = []column[port.Profile]{
		{"radio", func(p port.Profile) cell { return textCell(p.Name) }},
		{"baud", func(p port.Profile) cell { return intCell(p.Baud) }},
		{"bytes_per_s", func(p port.Profile) cell { return intCell(p.Radio.ByteRate) }},
		{"max_frame", func(p port.Profile) cell { return intCell(p.Radio.MaxFrame) }},
		{"escaped", func(p port.Profile) cell { return boolCell(p.Radio.Escaped) }},
		{"buffer", func(p port.Profile) cell { return intCell(p.Buffer) }},
		{"first_timeout_ms", func(p port.Profile) cell { return intCell(p.Radio.FirstTimeout.Milliseconds()) }},
	}
)

func (c *portsCommand) Run(e *env) error {
	if c.Radios {
		return list(e.stdout, c.Format, profileColumns, port.Profiles())
	}
	devices, err := port.List()
	if err != nil {
		return err
	}
	if len(devices) == 0 {
		fmt.Fprintln(e.stderr, "No serial port was found. Plug the radio in, or try one that is simulated: roverdeck sim --serve pty")
	}
	return list(e.stdout, c.Format, deviceColumns, devices)
}
