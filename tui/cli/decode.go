package cli

import (
	"fmt"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/link/textfile"
)

type decodeCommand struct {
	What string   `arg:"" help:"status, command, frame, moonwire, or the name of a packet or an action in the config."`
	Hex  []string `arg:"" optional:"" sep:"none" help:"The bytes. Without them, each line of standard input is decoded."`
}

func (*decodeCommand) Help() string {
	return `Hex may have spaces, colons, 0x and either case. A frame may be given with or without its KISS wrapping.
It is checked with the data folder's key if there is one, then with the demo key, and "verified" says whether either fits.
With the name of one of your own packets or actions, the hex is its packed fields.

Examples:

	roverdeck decode status 01a292400980a80a649e54ac1904e28a01c3004d245692
	roverdeck decode moonwire aa31 000003e8 000004d2
	roverdeck decode soil 67fffe0000c03f
	roverdeck decode frame --key-file fleet.key < frames.hex`
}

func (c *decodeCommand) Run(e *env) error {
	decode, err := c.decoder(e)
	if err != nil {
		return err
	}
	convert := func(text string) ([]byte, error) {
		data, err := textfile.ParseHex(text)
		if err != nil {
			return nil, err
		}
		return decode(data)
	}
	if len(c.Hex) == 0 {
		return convertLines(e, convert)
	}
	object, err := convert(strings.Join(c.Hex, " "))
	if err != nil {
		return badInput(err)
	}
	_, err = e.stdout.Write(append(object, '\n'))
	return err
}

func (c *decodeCommand) decoder(e *env) (func(data []byte) (object []byte, err error), error) {
	wrongLength := func(data []byte, want int) error {
		return fmt.Errorf("%d bytes: a %s frame has %d (for a whole packet, use decode frame)", len(data), c.What, want)
	}
	switch c.What {
	case "status":
		return func(data []byte) ([]byte, error) {
			if want := len(codec.Status{}); len(data) != want {
				return nil, wrongLength(data, want)
			}
			return codec.Status(data).MarshalJSON()
		}, nil
	case "command":
		return func(data []byte) ([]byte, error) {
			if want := len(codec.Command{}); len(data) != want {
				return nil, wrongLength(data, want)
			}
			return codec.Command(data).MarshalJSON()
		}, nil
	case "moonwire":
		return func(data []byte) ([]byte, error) {
			message, err := moonwire.Decode(data)
			if err != nil {
				return nil, err
			}
			return message.MarshalJSON()
		}, nil
	case "frame":
		frames, err := newFrameDecoder(e)
		return frames.decode, err
	}
	defined, err := findDefinition(e, c.What, "status, command, frame, moonwire")
	return defined.decode, err
}
