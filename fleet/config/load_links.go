package config

import (
	"errors"
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/strict"
	"github.com/roverdeck/roverdeck/link/port"
)

const (
	maxAddress = 250
	maxWindows = 2000
	// minDutyCycle is the strictest limit of the European 868 MHz bands.
	minDutyCycle = 0.001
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
		strict.Key("duty_cycle", l.readDutyCycle),
	)
	return func(v strict.Value) error {
		if v.IsScalar() {
			return address.Then(l.check).Read(v)
		}
		return keys.Then(l.check).Read(v)
	}
}

// readDutyCycle refuses a share of 1, because someone who writes a bare 1 more likely means 1% than no limit.
func (l *Link) readDutyCycle(v strict.Value) error {
	if v.IsOff() {
		return nil
	}
	if err := strict.Share(&l.DutyCycle).Read(v); err != nil {
		return err
	}
	if l.DutyCycle < minDutyCycle || l.DutyCycle == 1 {
		return errors.New("duty_cycle must be at least 0.1% and less than 100%: write it with the sign, like 1%, or write off for no limit")
	}
	return nil
}

func (l *Link) check() error {
	_, err := port.Settings(*l).Profile()
	return err
}

func (e *Earth) reader() strict.Reader {
	return strict.Map(
		strict.Key("link", e.Link.reader().Then(e.checkLink)),
		strict.Key("windows", strict.List(maxWindows, e.readWindow)),
		strict.Key("repeat", strict.Duration(&e.Repeat, 100*time.Millisecond, strict.Day)),
		strict.Key("orders", strict.Bool(&e.Orders)),
	)
}

func (e *Earth) checkLink() error {
	if port.Settings(e.Link).IsUDP() {
		return errors.New("udp:// is only for rovers: give the Earth link as tcp://HOST:PORT or a serial device")
	}
	if e.Link.DutyCycle != 0 {
		return errors.New("the Earth link cannot keep to a duty_cycle: limit the time for which it transmits with windows")
	}
	return nil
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
