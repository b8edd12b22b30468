package config

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/strict"
	"github.com/roverdeck/roverdeck/link/port"
)

const (
	maxAddress = 250
	maxWindows = 2000
)

// reader takes a link's keys, or its address alone.
func (l *Link) reader() strict.Reader {
	var radios []string
	for _, profile := range port.Profiles() {
		radios = append(radios, profile.Name)
	}
	address := strict.Text(&l.Address, maxAddress)
	keys := strict.Map(
		strict.Key("address", address, "device", "port"),
		strict.Key("radio", strict.OneOf(&l.Radio, radios...)),
		strict.Key("baud", strict.Int(&l.Baud, 300, 4_000_000)),
		strict.Key("mtu", strict.Int(&l.MTU, 1, codec.MaxPacket)),
		strict.Key("dtr", strict.Optional(&l.DTR, strict.Bool)),
		strict.Key("rts", strict.Optional(&l.RTS, strict.Bool)),
	)
	return func(v strict.Value) error {
		if v.IsScalar() {
			return address.Then(l.check).Read(v)
		}
		return keys.Then(l.check).Read(v)
	}
}

func (l *Link) check() error {
	_, err := port.Settings{Address: l.Address, Radio: l.Radio, Baud: l.Baud, MTU: l.MTU}.Profile()
	return err
}

func (e *Earth) reader() strict.Reader {
	return strict.Map(
		strict.Key("link", e.Link.reader()),
		strict.Key("windows", strict.List(maxWindows, e.readWindow)),
		strict.Key("repeat", strict.Duration(&e.Repeat, 100*time.Millisecond, strict.Day)),
	)
}

func (e *Earth) readWindow(v strict.Value) error {
	const year = 366 * strict.Day
	var w Window
	if err := strict.Map(
		strict.Key("start", strict.Time(&w.Start)).Required(),
		strict.Key("length", strict.Duration(&w.Length, time.Second, year)).Required(),
		strict.Key("every", strict.Duration(&w.Every, 0, year)),
	).Read(v); err != nil {
		return err
	}
	if w.Every != 0 && w.Every < w.Length {
		return fmt.Errorf("a window of %s cannot come every %s", strict.FormatDuration(w.Length), strict.FormatDuration(w.Every))
	}
	e.Windows = append(e.Windows, w)
	return nil
}
