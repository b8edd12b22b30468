package port

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// Settings say how to reach a radio. All but the address are optional.
type Settings struct {
	// Address is a serial device, tcp://HOST:PORT or udp://HOST:PORT.
	Address string
	// Radio names a Profile.
	Radio string
	Baud  int
	// MTU is the largest packet, in bytes.
	MTU int
	// DTR and RTS set those lines. Left alone, both are raised on opening.
	DTR, RTS *bool
	// DutyCycle is the largest share of any hour, from 0 to 1, for which the radio may transmit. Zero means no limit.
	// The Port does not enforce it: Profile passes it on to the link.Node, which does.
	DutyCycle float64
}

// Profile is how to treat one kind of radio.
type Profile struct {
	Name  string
	Baud  int
	Radio link.Radio
	// Buffer is how many bytes the radio holds while it sends. It is 0 if any frame fits.
	Buffer int

	airRate int  // bytes a second; 0 if the line is the only limit
	framed  bool // the radio reads KISS, so that MaxFrame is a hard limit
}

const (
	bitsPerByte      = 10 // with the start and stop bits
	minBaud, maxBaud = 300, 4_000_000
	// minMTU holds a Status with its progress, which cannot be split.
	minMTU = codec.MinPacket + 46
	// loRaFrame keeps one frame from holding a slow channel for more than 4 s.
	loRaFrame = 254
	fullFrame = codec.MaxPacket + codec.MaxHeader
)

// Profiles lists the radios, the default first.
func Profiles() []Profile {
	radio := func(name string, baud, airRate, maxFrame, buffer int, timeout time.Duration) Profile {
		return Profile{Name: name, Baud: baud, Buffer: buffer, airRate: airRate, framed: buffer == 0,
			Radio: link.Radio{ByteRate: min(airRate, baud/bitsPerByte), MaxFrame: maxFrame, FirstTimeout: timeout}}
	}
	escaped := func(p Profile) Profile {
		p.Radio.Escaped = true
		return p
	}
	return []Profile{
		{Name: "default", Baud: 57600, Radio: link.DefaultRadio()},
		escaped(radio("direwolf", 9600, 1000, 2046, 0, 5*time.Second)),
		escaped(radio("direwolf-1200", 9600, 130, 2046, 0, 8*time.Second)),
		radio("sik", 57600, 3000, fullFrame, 1024, 2*time.Second),
		radio("rfd900", 57600, 3000, fullFrame, 1024, 2*time.Second),
		radio("xbee", 9600, 800, fullFrame, 190, 2*time.Second),
		radio("hc12", 9600, 800, fullFrame, 60, 3*time.Second),
		radio("e32", 9600, 66, loRaFrame, 512, 8*time.Second),
		radio("e220", 9600, 66, loRaFrame, 400, 8*time.Second),
		radio("e22", 9600, 66, loRaFrame, 1000, 8*time.Second),
		radio("rnode", 115200, 300, 508, 0, 5*time.Second),
		radio("ninotnc", 57600, 1000, 1023, 0, 5*time.Second),
		radio("ninotnc-1200", 57600, 130, 1023, 0, 8*time.Second),
	}
}

// Profile checks the settings, and gives the radio's profile as Baud, MTU and DutyCycle adjust it.
// It lets an empty address pass, which Open does not.
func (s Settings) Profile() (Profile, error) {
	if _, _, err := splitAddress(s.Address); err != nil {
		return Profile{}, err
	}
	profiles := Profiles()
	i := slices.IndexFunc(profiles, func(p Profile) bool { return strings.EqualFold(p.Name, cmp.Or(s.Radio, "default")) })
	if i < 0 {
		var names []string
		for _, p := range profiles {
			names = append(names, p.Name)
		}
		return Profile{}, fmt.Errorf("radio %q is not one of %s", s.Radio, strings.Join(names, ", "))
	}
	p := profiles[i]
	if err := p.setBaud(s.Baud); err != nil {
		return Profile{}, err
	}
	if err := p.setMTU(s.MTU); err != nil {
		return Profile{}, err
	}
	if !(s.DutyCycle >= 0 && s.DutyCycle <= 1) {
		return Profile{}, fmt.Errorf("duty cycle %v is out of range: 0 to 1", s.DutyCycle)
	}
	p.Radio.DutyCycle = s.DutyCycle
	return p, nil
}

func (p *Profile) setBaud(baud int) error {
	if baud == 0 {
		return nil
	}
	if baud < minBaud || baud > maxBaud {
		return fmt.Errorf("baud %d is out of range: %d to %d", baud, minBaud, maxBaud)
	}
	// A small request and its answer cross the line at both ends.
	const smallExchange = 4 * minMTU
	p.Radio.FirstTimeout += max(0, timeFor(smallExchange, baud/bitsPerByte)-timeFor(smallExchange, p.Baud/bitsPerByte))
	p.Baud, p.Radio.ByteRate = baud, min(baud/bitsPerByte, cmp.Or(p.airRate, maxBaud))
	return nil
}

func (p *Profile) setMTU(mtu int) error {
	largest := codec.MaxPacket
	if p.framed {
		largest = min(largest, p.Radio.MaxFrame-codec.MaxHeader)
	}
	switch frame := mtu + codec.MaxHeader; {
	case mtu == 0:
	case mtu < minMTU || mtu > largest:
		return fmt.Errorf("mtu %d is out of range: %d to %d bytes on the %s radio", mtu, minMTU, largest, p.Name)
	case 2*frame+3 <= p.Radio.MaxFrame: // it fits however much of it is escaped
		p.Radio.MaxFrame, p.Radio.Escaped = frame, false
	default:
		p.Radio.MaxFrame = frame
	}
	return nil
}

func timeFor(bytes, perSecond int) time.Duration {
	return time.Duration(bytes) * time.Second / time.Duration(perSecond)
}
