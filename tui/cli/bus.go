package cli

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/link/bus"
	"github.com/roverdeck/roverdeck/link/textfile"
)

type busCommand struct {
	Address string `name:"bus" placeholder:"ADDRESS" default:"127.0.0.1:12777" help:"The router's address, on loopback (default: ${default})."`

	Route  busRouteCommand  `cmd:"" help:"Pass each message to every other client."`
	Listen busListenCommand `cmd:"" help:"Print the messages as JSON Lines."`
	Send   busSendCommand   `cmd:"" help:"Send a message."`
}

func (*busCommand) Help() string {
	return `Examples:

	roverdeck bus route
	roverdeck bus listen
	roverdeck bus send HEIGHT 000004d2`
}

func (c *busCommand) Validate() error {
	_, err := bus.ParseAddress(c.Address)
	return err
}

type busPortFlag struct {
	BusPort uint16 `placeholder:"N" help:"This client's own port (default: any free one)."`
}

type busRouteCommand struct {
	Client []uint16 `placeholder:"N" help:"The port of a client that says no hello. It is never forgotten. Repeat it for several."`
}

func (*busRouteCommand) Help() string {
	return `Runs until it is interrupted, then prints its counts.

Examples:

	roverdeck bus route
	roverdeck bus route --bus 127.0.0.1:13000 --client 12778`
}

func (c *busRouteCommand) Run(e *env, parent *busCommand) error {
	router, err := bus.Route(parent.Address, c.Client...)
	if err != nil {
		return err
	}
	fmt.Fprintln(e.stderr, "routing on", router.Address())
	<-e.ctx.Done()
	router.Close()
	printBusCounts(e.stderr, router.Counts())
	return nil
}

func printBusCounts(w io.Writer, c bus.Counts) {
	fmt.Fprintf(w, "messages %d, hellos %d, short %d, oversized %d, dropped %d\n", c.Messages, c.Hellos, c.Short, c.Oversized, c.Dropped)
}

type busListenCommand struct {
	busPortFlag
	Count uint `placeholder:"N" help:"Stop after this many messages."`
}

func (*busListenCommand) Help() string {
	return `Examples:

	roverdeck bus listen
	roverdeck bus listen --bus-port 12778 --count 100`
}

func (c *busListenCommand) Run(e *env, parent *busCommand) error {
	client, err := bus.Dial(parent.Address, c.BusPort)
	if err != nil {
		return err
	}
	defer func() {
		client.Close()
		printBusCounts(e.stderr, client.Counts())
	}()
	fmt.Fprintln(e.stderr, "listening on", client.Address())
	for heard := uint(0); err == nil && (c.Count == 0 || heard < c.Count); heard++ {
		select {
		case datagram := <-client.Datagrams():
			message, _ := moonwire.Decode(datagram) // the client passes no other
			object, _ := message.MarshalJSON()
			_, err = e.stdout.Write(append(object, '\n'))
		case <-e.ctx.Done():
			return nil
		}
	}
	return err
}

type busSendCommand struct {
	busPortFlag
	Message []string `arg:"" sep:"none" help:"A type, by name or as four hex digits, and its payload in hex; or a whole datagram in hex, as one word."`
	TimeMS  uint32   `name:"time-ms" placeholder:"N" help:"Mission elapsed time, for a message given by its type."`
	Yes     bool     `short:"y" help:"Do not ask before sending ENGINE_CUTOFF."`
}

func (*busSendCommand) Help() string {
	return `Examples:

	roverdeck bus send HEIGHT 000004d2 --time-ms 1000
	roverdeck bus send ff01 c0ffee
	roverdeck bus send aa31000003e8000004d2
	roverdeck bus send ENGINE_CUTOFF`
}

func (c *busSendCommand) Run(e *env, parent *busCommand) error {
	message, err := c.message()
	if err != nil {
		return badInput(err)
	}
	if message.Malformed() {
		fmt.Fprintf(e.stderr, "roverdeck: type %s with a payload of %d bytes is malformed: sending it as it is\n", message.Type, len(message.Payload))
	}
	// Somebody else's engine may not look at the length, so the type alone is reason to ask.
	if message.Type == moonwire.TypeCutoff && !c.Yes {
		if err := e.confirm("ENGINE_CUTOFF stops the lander's engine at once, at any height. Send it?"); err != nil {
			return err
		}
	}
	client, err := bus.Dial(parent.Address, c.BusPort)
	if err != nil {
		return err
	}
	defer client.Close()
	return client.Send(message.Append(nil))
}

func (c *busSendCommand) message() (moonwire.Message, error) {
	first := c.Message[0]
	kind, byType := moonwire.TypeNamed(strings.ToUpper(strings.ReplaceAll(first, "-", "_")))
	if digits := strings.TrimPrefix(strings.ToLower(first), "0x"); !byType && len(digits) == 4 {
		number, err := strconv.ParseUint(digits, 16, 16)
		kind, byType = moonwire.Type(number), err == nil
	}
	if !byType {
		datagram, err := textfile.ParseHex(strings.Join(c.Message, " "))
		if err != nil {
			return moonwire.Message{}, fmt.Errorf("%w; a message is hex, or starts with LASER_ALTIMETER, HEIGHT or ENGINE_CUTOFF", err)
		}
		return moonwire.Decode(datagram)
	}
	payload, err := textfile.ParseHex(strings.Join(c.Message[1:], " "))
	if err != nil {
		return moonwire.Message{}, fmt.Errorf("payload: %w", err)
	}
	return moonwire.Decode(moonwire.Message{Type: kind, TimeMS: c.TimeMS, Payload: payload}.Append(nil))
}
